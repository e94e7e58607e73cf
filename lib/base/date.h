/* Reading and writing times, without the C library's time zone and locale. Years are 1970 to 9999.
 */
#ifndef BASE_DATE_H
#define BASE_DATE_H

#include "base/buffer.h"

/* The last moment that can be written. */
#define LATEST_TIME_MS INT64_C(253402300799000)

static inline int64_t earlier(int64_t a_ms, int64_t b_ms)
{
    return a_ms < b_ms ? a_ms : b_ms;
}

/* `month` is 1 to 12. */
unsigned days_in_month(unsigned year, unsigned month);

/* Reads an xs:dateTime, of any year from 1. Without a zone it is taken as UTC. */
bool date_read(struct text text, int64_t *ms);

/* Reads the value of a Date header field (RFC 3261 20.17). */
bool date_read_sip(struct text text, int64_t *ms);

/* "2026-03-01T12:00:00Z" */
struct text date_for_xml(struct arena *arena, int64_t ms);

/* "Sun, 01 Mar 2026 12:00:00 GMT" */
struct text date_for_sip(struct arena *arena, int64_t ms);

#endif
