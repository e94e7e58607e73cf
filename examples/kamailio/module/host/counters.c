#include "counters.h"

#include "part.h"
#include "procedure.h"

enum { QUIET_MS = 10000 };

static counter_handle_t handles[COUNTER_COUNT];

counter_def_t counter_definitions[] = {
    COUNTER(handles[COUNTER_CALLS], "calls", "emergency requests that the E-CSCF routed"),
    COUNTER(handles[COUNTER_REJECTED], "rejected", "initial requests that the E-CSCF refused"),
    COUNTER(handles[COUNTER_FAILOVERS], "failovers", "attempts that followed a failure or silence"),
    COUNTER(handles[COUNTER_DEFAULT_PSAP], "default_psap",
            "times that the choice fell on the default PSAP"),
    COUNTER(handles[COUNTER_ANSWERED], "answered", "emergency requests that a PSAP accepted"),
    COUNTER(handles[COUNTER_UNANSWERED], "unanswered",
            "emergency requests that failed or were cancelled"),
    COUNTER(handles[COUNTER_EXPIRED], "expired",
            "answered calls that were forgotten without a BYE"),
    {&handles[COUNTER_LIVE_CALLS], "live_calls", CNT_F_NO_RESET, NULL, NULL,
     "calls that are being set up, or are up"},
    COUNTER(handles[COUNTER_TIMEOUTS], "timeouts", "attempts that ended with no final response"),
    COUNTER(handles[COUNTER_STATELESS], "stateless",
            "emergency requests that were routed without state"),
    COUNTER(handles[COUNTER_STRANGERS], "strangers",
            "requests that came from no peer, and were of no call"),
    COUNTER(handles[COUNTER_LOOKUPS], "lookups", "HTTP requests for a location or a PSAP"),
    COUNTER(handles[COUNTER_FAILED_LOOKUPS], "failed_lookups",
            "those that were not answered in time with 200"),
    COUNTER(handles[COUNTER_WARNINGS], "warnings", "faults that the library worked around"),
    COUNTER(handles[COUNTER_ERRORS], "errors", "failures of the library"),
    {0},
};

void count(enum counter counter)
{
    counter_inc(handles[counter]);
}

void uncount(enum counter counter)
{
    counter_add(handles[counter], -1);
}

bool count_and_tell(enum counter counter)
{
    static int64_t quiet_until_ms[COUNTER_COUNT];
    const int64_t now = now_ms();

    count(counter);
    if (now < quiet_until_ms[counter])
        return false;
    quiet_until_ms[counter] = now + QUIET_MS;
    return true;
}
