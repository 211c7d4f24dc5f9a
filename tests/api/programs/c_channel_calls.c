/* Checks the C calls on channels. The memory has the empty channel 'PAIR', of 2 blocks of 10 bytes.
 * The program leaves one block there, with the text "for others". */
#include "expect.h"

#include <pthread.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { LONG_WAIT_MS = 60000, SENDERS = 2, BLOCKS_OF_EACH = 100 };

static int send_bytes(const void* bytes, int size, int is_repeat) {
    struct cesr_block block;
    const int status = mpm_borrow_block_c("PAIR", LONG_WAIT_MS, &block);
    if (status != CESR_OK) {
        return status;
    }
    memcpy(block.bytes, bytes, (size_t)size);
    return mpm_send_block_c(&block, size, is_repeat);
}

static int holds(const struct cesr_block* block, const char* bytes, int size, int is_repeat) {
    return block->handle != 0 && block->size == size && block->is_repeat == is_repeat &&
           (size == 0 || memcmp(block->bytes, bytes, (size_t)size) == 0);
}

static int is_cleared(const struct cesr_block* block) {
    return block->bytes == NULL && block->size == 0 && block->handle == 0;
}

static void two_blocks_at_once(void) {
    struct cesr_block first;
    struct cesr_block second;
    struct cesr_block third = {&third, 1, 1, 1};
    EXPECT(mpm_block_size_c("pair  ") == 10);
    EXPECT(mpm_borrow_block_c("PAIR", 0, &first) == CESR_OK && first.size == 10);
    EXPECT(mpm_borrow_block_c("PAIR", 0, &second) == CESR_OK);
    memcpy(first.bytes, "0123456789", 10);
    memcpy(second.bytes, "a\0b", 3);
    EXPECT(mpm_send_block_c(&first, 11, 0) == CESR_BAD_ARGUMENT);
    EXPECT(mpm_send_block_c(&first, -1, 0) == CESR_BAD_ARGUMENT);
    EXPECT(mpm_finish_block_c(&first) == CESR_BAD_ARGUMENT);
    EXPECT(mpm_send_block_c(&first, 10, 0) == CESR_OK && is_cleared(&first));
    EXPECT(mpm_send_block_c(&second, 3, 1) == CESR_OK);
    EXPECT(mpm_borrow_block_c("PAIR", 1, &third) == CESR_BUSY && is_cleared(&third));
    EXPECT(strcmp(mpm_error_c(), "'PAIR' stayed full for 1 ms") == 0);

    EXPECT(mpm_receive_block_c("PAIR", 0, &first) == CESR_OK);
    EXPECT(mpm_receive_block_c("PAIR", 0, &second) == CESR_OK);
    EXPECT(holds(&first, "0123456789", 10, 0) && holds(&second, "a\0b", 3, 1));
    EXPECT(mpm_send_block_c(&first, 1, 0) == CESR_BAD_ARGUMENT);
    EXPECT(mpm_finish_block_c(&second) == CESR_OK && is_cleared(&second));
    EXPECT(mpm_drop_block_c(&first) == CESR_OK && is_cleared(&first));
    EXPECT(mpm_receive_block_c("PAIR", LONG_WAIT_MS, &first) == CESR_OK);
    EXPECT(holds(&first, "0123456789", 10, 1) && mpm_finish_block_c(&first) == CESR_OK);

    EXPECT(mpm_borrow_block_c("PAIR", 0, &first) == CESR_OK && mpm_drop_block_c(&first) == CESR_OK);
    EXPECT(mpm_receive_block_c("PAIR", 1, &first) == 0 && is_cleared(&first));
}

static void bad_arguments(void) {
    struct cesr_block block;
    EXPECT(mpm_block_size_c("ABSENT") == CESR_UNKNOWN_NODE);
    EXPECT(mpm_receive_block_c("ABSENT", 0, &block) == CESR_UNKNOWN_NODE);
    EXPECT(mpm_borrow_block_c(NULL, 0, &block) == CESR_BAD_ARGUMENT);
    EXPECT(mpm_borrow_block_c("PAIR", 0, NULL) == CESR_BAD_ARGUMENT);
    EXPECT(mpm_receive_block_c("PAIR", 0, NULL) == CESR_BAD_ARGUMENT);
    EXPECT(mpm_receive_block_c("PAIR", -1, &block) == CESR_BAD_ARGUMENT);
    EXPECT(mpm_receive_block_c("PAIR", 86400001, &block) == CESR_BAD_ARGUMENT);
    EXPECT(mpm_finish_block_c(&block) == CESR_BAD_ARGUMENT);
    EXPECT(mpm_drop_block_c(NULL) == CESR_BAD_ARGUMENT);
}

static void stale_handles(void) {
    struct cesr_block block;
    struct cesr_block stale;
    EXPECT(send_bytes("", 0, 0) == CESR_OK && send_bytes("next", 4, 0) == CESR_OK);
    EXPECT(mpm_receive_block_c("PAIR", 0, &block) == CESR_OK && holds(&block, "", 0, 0));
    stale = block;
    EXPECT(mpm_finish_block_c(&block) == CESR_OK);
    EXPECT(mpm_receive_block_c("PAIR", 0, &block) == CESR_OK);
    EXPECT(mpm_finish_block_c(&stale) == CESR_BAD_ARGUMENT);
    EXPECT(mpm_drop_block_c(&stale) == CESR_BAD_ARGUMENT);
    EXPECT(holds(&block, "next", 4, 0) && mpm_finish_block_c(&block) == CESR_OK);
}

static void a_child_of_fork(void) {
    struct cesr_block block;
    int status = 0;
    EXPECT(send_bytes("parent", 6, 0) == CESR_OK);
    EXPECT(mpm_receive_block_c("PAIR", 0, &block) == CESR_OK);
    const pid_t child = fork();
    if (child == 0) {
        _exit(mpm_drop_block_c(&block) == CESR_BAD_ARGUMENT && send_bytes("child", 5, 0) == CESR_OK
                  ? 0
                  : 1);
    }
    EXPECT(waitpid(child, &status, 0) == child && status == 0);
    EXPECT(holds(&block, "parent", 6, 0) && mpm_finish_block_c(&block) == CESR_OK);
    EXPECT(mpm_receive_block_c("PAIR", 0, &block) == CESR_OK && holds(&block, "child", 5, 0));
    EXPECT(mpm_finish_block_c(&block) == CESR_OK);
}

/* Sends blocks that hold the sender's number and a count. */
static void* send_counts(void* sender) {
    for (int count = 0; count < BLOCKS_OF_EACH; ++count) {
        send_bytes((int[]){*(int*)sender, count}, 8, 0);
    }
    return NULL;
}

static void* borrow_and_end(void* block) {
    mpm_borrow_block_c("PAIR", 0, block);
    return NULL;
}

static void threads(void) {
    pthread_t senders[SENDERS];
    int numbers[SENDERS];
    int next[SENDERS] = {0};
    struct cesr_block block;
    for (int sender = 0; sender < SENDERS; ++sender) {
        numbers[sender] = sender;
        pthread_create(&senders[sender], NULL, send_counts, &numbers[sender]);
    }
    for (int left = SENDERS * BLOCKS_OF_EACH;
         left > 0 && mpm_receive_block_c("PAIR", LONG_WAIT_MS, &block) == CESR_OK; --left) {
        const int* words = block.bytes;
        next[words[0]] += words[1] == next[words[0]];
        mpm_finish_block_c(&block);
    }
    for (int sender = 0; sender < SENDERS; ++sender) {
        pthread_join(senders[sender], NULL);
        EXPECT(next[sender] == BLOCKS_OF_EACH);
    }

    /* A block outlasts the thread that borrowed it. */
    pthread_create(&senders[0], NULL, borrow_and_end, &block);
    pthread_join(senders[0], NULL);
    memcpy(block.bytes, "for others", 10);
    EXPECT(mpm_send_block_c(&block, 10, 0) == CESR_OK);
}

int main(void) {
    two_blocks_at_once();
    bad_arguments();
    EXPECT(Mnet_disconnect() == CESR_OK);
    stale_handles();
    a_child_of_fork();
    threads();
    return report();
}
