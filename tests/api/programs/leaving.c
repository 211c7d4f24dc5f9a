/* Reserves an element, and writes it in an exit handler that it registers before its first call.
 * With the argument "flood" it prints lines for ever instead. Any other argument is the address of
 * the memory. */
#include <cesr/cesr.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static int put(void) {
    const int32_t word = 1;
    return vxputn_c("SYN MAILBOX", 1, 1, &word);
}

static void restore(void) {
    int status = 0;
    const int own = put();
    const int other = system("mpmpoke 'SYN MAILBOX' 1 2");
    const pid_t child = fork();
    if (child == 0) {
        _exit(-put());
    }
    waitpid(child, &status, 0);
    printf("own %d, mpmpoke %d, child %d\n", own, WEXITSTATUS(other), -WEXITSTATUS(status));
}

int main(int argc, char** argv) {
    const int floods = argc > 1 && strcmp(argv[1], "flood") == 0;
    if (argc > 1 && !floods) {
        setenv("CESR_MPM", argv[1], 1);
    }
    if (atexit(restore) != 0 || vmreserve_c("SYN MAILBOX", 1, 1, "") != CESR_OK) {
        return 1;
    }
    if (floods) {
        for (;;) {
            puts("y");
        }
    }
    /* Through a gateway, this leaves the exit handler a spare ticket. */
    return put() != CESR_OK;
}
