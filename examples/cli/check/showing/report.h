/* The three forms of the report. Each is given one call at a time, and keeps none. */
#ifndef CHECK_REPORT_H
#define CHECK_REPORT_H

#include "cli/check/common/display.h"
#include "cli/check/judging/judge.h"

struct report {
    const struct knowledge *knowledge;
    const struct traffic *traffic;
    struct strings files; /* their names, fit to be shown */
    struct strings warnings;
    size_t call_count; /* so far, with the one that is being shown */
    size_t failed_count;
};

/* summary.c: what all forms say of a call. */
struct summary {
    const char *time;
    const char *service;
    const char *caller;
    const char *psap;     /* the one that answered, or else the last that was tried */
    const char *location; /* what that PSAP was given */
    const char *outcome;
    const char *ringing; /* how long it took; or NULL */
    const struct message *first;
    const struct message *last;
    size_t counts[FAIL + 1];
};

struct summary summary_of(const struct call *call, const struct findings *findings);
const char *shown_node(const struct node *node);
const char *shown_frame(const struct report *report, const struct message *message);
const char *plural(uint64_t count);

/* terminal.c */
void terminal_add_call(const struct report *report, const struct call *call,
                       const struct findings *findings, bool in_full);
void terminal_end(const struct report *report);

/* json_report.c */
void json_report_start(const struct report *report);
void json_report_add_call(const struct report *report, const struct call *call,
                          const struct findings *findings);
void json_report_end(const struct report *report);

/* page.c */
struct page {
    const char *path;
    FILE *file;
    FILE *rows, *sections; /* the list of calls stands before them all */
    size_t section_count;
};

struct page page_start(const char *path);
void page_add_call(struct page *page, const struct report *report, const struct call *call,
                   const struct findings *findings);
void page_end(struct page *page, const struct report *report);

/* ladder.c */
void write_ladder(FILE *file, const struct report *report, const struct call *call,
                  const struct findings *findings);

#endif
