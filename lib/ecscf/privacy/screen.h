/* What the files of this folder share. */
#ifndef ECSCF_PRIVACY_SCREEN_H
#define ECSCF_PRIVACY_SCREEN_H

#include "ecscf/privacy/withhold.h"

/* One message being screened. */
struct screen {
    struct draft *draft;
    struct arena *arena;
    const struct withholding *asked;

    /* The caller, as the message gave it: the last digits of numbers; users and display names
     * in lower case. */
    struct texts numbers;
    struct texts users;
    struct texts names;
};

/* traces.c: the second test, for what is of a harmless kind but may hold anything. */

void learn_caller(struct screen *screen);

/* Each is stricter than the one before it, and each finds a location in a machine's form.
 *
 * The first is for what a call depends on, where a false alarm would do harm: one of the caller's
 * numbers, with hyphens at most, or a pair of coordinates. The second also finds it with other
 * separators, and the caller's users. The third finds the caller's name, and as many digits in a
 * row as any telephone number or position would have. */
bool plainly_gives_away(const struct screen *screen, struct text text);
bool gives_away(const struct screen *screen, struct text text);
bool may_give_away(const struct screen *screen, struct text text);

bool holds_location_data(struct arena *arena, struct text text);

/* fields.c. The parts come first, since a Call-Info value goes with the part that it names. */
void screen_fields(const struct screen *screen);
void screen_request_uri(const struct screen *screen);
void screen_reason_phrase(const struct screen *screen);

/* A value with only its flags and the parameters in `allowed`, a list with commas. */
struct text screened_value(const struct screen *screen, struct text value, const char *allowed);

#define CONTENT_TYPE_PARAMS "charset,format"
#define DISPOSITION_PARAMS "handling"

/* parts.c */
void screen_body(const struct screen *screen);

/* sdp.c. The session description that `text` holds, less what identifies the caller; absent if it
 * holds none. Unless it `is_labelled` as SDP, it takes a v= and an m= line to be one. */
struct text screened_sdp(const struct screen *screen, struct text text, bool is_labelled);

#endif
