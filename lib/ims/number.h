/* Telephone numbers in tel and sip URIs (RFC 3966, RFC 3261 19.1.6, RFC 4967). */
#ifndef IMS_NUMBER_H
#define IMS_NUMBER_H

#include "sip/uri.h"

/* What stands before the user part's parameters, unescaped and without visual separators; absent if
 * that is not a number. A local number may hold hex digits, * and #. */
struct text number_in(struct arena *arena, const struct uri *uri);

/* The three digits that are all that follows the country code of a global number, or absent. No
 * subscriber's number is as short. */
struct text short_code_in(struct text number);

/* Whether the URI is tel, or sip with user=phone. */
bool is_phone_uri(const struct uri *uri);

/* The valid tel URI of the number in `uri`, or absent. A local number without a phone-context gets
 * `domain`. */
struct text as_tel_uri(struct arena *arena, const struct uri *uri, struct text domain);

/* The same for a bare number. */
struct text tel_uri_of(struct arena *arena, struct text number, struct text domain);

/* "sip:NUMBER@DOMAIN;user=phone" for a tel URI. */
struct text as_sip_uri(struct arena *arena, const struct uri *tel, struct text domain);

/* The URI with name=value among the parameters of its number, in place of any earlier value. */
struct text with_number_param(struct arena *arena, const struct uri *uri, const char *name,
                              struct text value);

/* A non-dialable callback number is a prefix and this many digits. */
enum { CALLBACK_DIGITS = 7 };

/* Whether a number is one, perhaps behind a country code. */
bool is_non_dialable(struct text number, struct text prefix);

#endif
