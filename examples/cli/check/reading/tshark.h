/* tshark as a subprocess, which turns a capture into exported PDUs. */
#ifndef CHECK_TSHARK_H
#define CHECK_TSHARK_H

#include "cli/check/reading/frames.h"

struct tshark_job {
    int capture; /* an open file, at its start */
    bool reorders_tcp;
    void (*take)(void *data, const struct frame *record);
    void *data;
    void (*tick)(int capture); /* called every so often while tshark works */
};

enum tshark_end { TSHARK_DONE, TSHARK_COMPLAINED, TSHARK_FAILED, TSHARK_MISSING };

/* COMPLAINED means that it stopped within the file. `complaint` gets its last words. */
enum tshark_end tshark_run(const struct tshark_job *job, char *complaint, size_t size);

#endif
