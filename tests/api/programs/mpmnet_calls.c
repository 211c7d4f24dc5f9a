/* Moves packets as Cornell's beam-instrument programs do, and prints a line for each step. */
#include "Mnet_client_c.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#define NODE "CBPM PKT ALL"

static int words[327680];

/* Returns the number of packets that it took, or 0 if one has failed or is not as long. */
static int move(int writes, int tag, int size, int length, int* data) {
    for (int done = 0; done < size; done += length) {
        int packet_tag = done == 0 ? tag : tag + 2048;
        int count = writes ? length : 0;
        const int status = writes ? vuputn_c(NODE, 0, 0, data + done, &packet_tag, &count)
                                  : vugetn_c(NODE, 0, 0, data + done, &packet_tag, &count);
        if (status != MPM_SUCCESS || count != length) {
            mneterror("%d words: %s\n", count, mpm_error_c());
            return 0;
        }
    }
    return size / length;
}

static unsigned hash_of(const int* data, int size) {
    unsigned hash = 0;
    for (int index = 0; index < size; ++index) {
        hash = hash * 31 + (unsigned)data[index];
    }
    return hash;
}

static void* read_beside(void* data) {
    move(0, 5, 1322, 2, data);
    return NULL;
}

static void print_refusal(int last, int tag) {
    int count = 0;
    const int status = vugetn_c(NODE, 0, last, words, &tag, &count);
    printf("refused %d %d\n", status, count);
}

int main(void) {
    const int connected = Mnet_connect("BPM");
    if (connected != MPM_SUCCESS) {
        mneterror("MPMnet error code is %d (%s)\n", connected, "no connection");
        return 1;
    }
    /* Another thread reads the same structure while this one is in the middle of it. */
    int beside[1322];
    pthread_t thread;
    move(0, 5, 600, 2, words);
    pthread_create(&thread, NULL, read_beside, beside);
    pthread_join(thread, NULL);
    move(0, 5 + 2048, 2, 2, words);
    printf("beside %u %u\n", (unsigned)words[0], hash_of(beside, 1322));

    const int sizes[][2] = {{1, 1}, {256, 256}, {257, 1}, {1322, 2}, {327680, 256}};
    for (int tag = 2; tag <= 6; ++tag) {
        const int size = sizes[tag - 2][0];
        const int length = sizes[tag - 2][1];
        const int packets = move(0, tag, size, length, words);
        printf("%d packets %u", packets, hash_of(words, size));
        for (int index = 0; index < size; ++index) {
            words[index] = tag - index;
        }
        move(1, tag, size, length, words);
        words[0] = words[size - 1] = 77;
        move(0, tag, size, length, words);
        printf(" %u\n", hash_of(words, size));
    }
    print_refusal(0, 6 + 2048);
    print_refusal(1, 6);
    print_refusal(0, 7);
    print_refusal(0, 2048);
    int tag = 2;
    int count = 2;
    printf("too long %d", vuputn_c(NODE, 0, 0, words, &tag, &count));
    printf(" %d %d\n", tag, count);

    int mailbox[7] = {9, 0, 1, 20, 300, 4000, 1};
    move(1, 1, 7, 7, mailbox);
    while (mailbox[6] < 3 && move(0, 1, 7, 7, mailbox)) {
    }
    printf("mailbox %d %d\n", mailbox[1], mailbox[6]);

    int word = 0x10010000 + 5;
    vxputn_c("CBPM ADR ALL", 0, 0, &word);
    vxgetn_c("CBPM DAT ALL", 0, 0, &word);
    printf("size %d\n", word);
    return Mnet_disconnect() == MPM_SUCCESS ? 0 : 1;
}
