/* A file of any kind that `emcsip check` takes. */
#ifndef CHECK_INPUT_H
#define CHECK_INPUT_H

#include "cli/check/common/memory.h"
#include "cli/check/reading/packet.h"

#include <stdio.h>

struct input {
    struct sink sink;
    struct strings *warnings;
    const char *name;    /* for warnings */
    uint64_t text_count; /* messages in text are numbered through all files */
};

/* "-" is standard input. Ends the program if the file is unreadable. */
void input_read(struct input *input, const char *path);

/* An empty file without a name, in TMPDIR. */
FILE *scratch_file(void);

#endif
