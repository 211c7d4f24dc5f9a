/* A worker in C, which gives each block's size and whether it is a repeat. */
#include <cesr/cesr.h>

#include <stdio.h>

int main(void) {
    const void* bytes = NULL;
    size_t size = 0;
    int is_repeat = 0;
    int status = 0;
    while (status >= 0 && (status = mpm_obey_c()) == CESR_OK) {
        if ((status = mpm_take_c(&bytes, &size, &is_repeat)) == CESR_OK) {
            char text[64];
            const int length = snprintf(text, sizeof text, "%.*s %zu %d", size < 8 ? (int)size : 8,
                                        size != 0 ? (const char*)bytes : "", size, is_repeat);
            status = mpm_give_c(text, (size_t)length);
        }
    }
    if (status < 0) {
        fprintf(stderr, "%d: %s\n", status, mpm_error_c());
    }
    return status < 0;
}
