/* Status codes, errors and the conventions that every other header follows.
 *
 * - A function that returns emcsip_status leaves its outputs and all state as they were unless it
 *   returns EMCSIP_OK. Any of them may return EMCSIP_ERR_ARGUMENT and EMCSIP_ERR_MEMORY; a
 *   function's comment names its other errors.
 * - A pointer argument is borrowed for the call and must not be NULL, unless the comment says
 *   otherwise. Every `error` argument may be NULL, and so may the argument of every *_free().
 * - A struct that the host fills starts with `size`; set it up with its *_INIT macro. Such structs,
 *   and those that the library hands out one by one, only ever grow at the end. So do the enums.
 *   Members that a later release added must be zero for this one, which otherwise warns or, where
 *   it has no warnings to give, returns EMCSIP_ERR_ARGUMENT.
 * - A struct without `size` that comes in an array never changes: emcsip_warning,
 *   emcsip_step_report, emcsip_edit, emcsip_field and emcsip_position. What a release has to add to
 *   one comes in an array of its own, beside the first.
 * - Times are milliseconds since 1970-01-01 UTC.
 * - The library has no global state and takes no lock. Any number of threads may share an object
 *   that is passed as const. */
#ifndef EMCSIP_BASE_H
#define EMCSIP_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* clang-format off */
#ifdef __cplusplus
#define EMCSIP_BEGIN_DECLS extern "C" {
#define EMCSIP_END_DECLS }
#define EMCSIP_STRUCT_INIT(type) ([] { type value_{}; value_.size = sizeof value_; return value_; }())
#else
#define EMCSIP_BEGIN_DECLS
#define EMCSIP_END_DECLS
#define EMCSIP_STRUCT_INIT(type) {.size = sizeof(type)}
#endif
/* clang-format on */

#if defined(__GNUC__)
#define EMCSIP_API __attribute__((visibility("default")))
#else
#define EMCSIP_API
#endif

/* The version of these headers. emcsip_version() gives that of the running library. */
#define EMCSIP_VERSION_MAJOR 0
#define EMCSIP_VERSION_MINOR 2
#define EMCSIP_VERSION_PATCH 0
#define EMCSIP_VERSION_STRING "0.2.0"
#define EMCSIP_VERSION_NUMBER(major, minor, patch) ((major)*10000 + (minor)*100 + (patch))
#define EMCSIP_VERSION_AT_LEAST(major, minor, patch)                                               \
    (EMCSIP_VERSION_NUMBER(EMCSIP_VERSION_MAJOR, EMCSIP_VERSION_MINOR, EMCSIP_VERSION_PATCH) >=    \
     EMCSIP_VERSION_NUMBER(major, minor, patch))

/* Opens the members that a release adds to a struct with a `size`. It takes them past the padding
 * in which the struct ended before, so that `size` tells whether they are there. It stays zero. */
#define EMCSIP_SINCE(release) uint64_t since_##release

EMCSIP_BEGIN_DECLS

/* A time that never comes. */
#define EMCSIP_NEVER INT64_MAX

typedef enum emcsip_status {
    EMCSIP_OK = 0,
    EMCSIP_ERR_ARGUMENT,     /* the caller's mistake: a NULL, a wrong kind of message, ... */
    EMCSIP_ERR_MEMORY,       /* an allocation failed */
    EMCSIP_ERR_SYNTAX,       /* the input is not what it should be: SIP, XML, GeoJSON, ... */
    EMCSIP_ERR_LIMIT,        /* the input is past a documented limit */
    EMCSIP_ERR_POLICY,       /* a bad key or value, or a policy not checked for this role */
    EMCSIP_ERR_STATE,        /* saved state is cut short, altered, or of another kind or version */
    EMCSIP_ERR_PRECONDITION, /* the standard does not allow the procedure now */
    EMCSIP_ERR_NOT_FOUND
} emcsip_status;

/* The details of a failure, for people. */
typedef struct emcsip_error {
    size_t line; /* in the input, from 1; 0 if no line is at fault */
    char text[256];
} emcsip_error;

/* What a warning is about. Codes are permanent; the wording of texts is not. */
typedef enum emcsip_warning_code {
    EMCSIP_WARN_MESSAGE = 1,  /* a start line or header field */
    EMCSIP_WARN_BODY,         /* MIME framing */
    EMCSIP_WARN_LOCATION,     /* a location object, its reference, or a cell */
    EMCSIP_WARN_ROUTING,      /* a PSAP that cannot be used, or none left */
    EMCSIP_WARN_REDIRECT,     /* the content of a 3xx */
    EMCSIP_WARN_POOL,         /* reference identifiers */
    EMCSIP_WARN_SUBSCRIPTION, /* SUBSCRIBE, NOTIFY and dialog-info */
    EMCSIP_WARN_HOST,         /* something that the host supplied */
    EMCSIP_WARN_DATA          /* PSAP directory data */
} emcsip_warning_code;

/* Something that was wrong and was worked around. The text is one line of UTF-8. */
typedef struct emcsip_warning {
    emcsip_warning_code code;
    const char *text;
} emcsip_warning;

/* The running library's version, "MAJOR.MINOR.PATCH". The string is static. */
EMCSIP_API const char *emcsip_version(void);

/* A few static words that describe `status`. */
EMCSIP_API const char *emcsip_status_text(emcsip_status status);

/* Frees bytes that a function of this library handed to the caller. */
EMCSIP_API void emcsip_free(void *bytes);

typedef enum emcsip_encoding {
    EMCSIP_ENCODING_UTF8,
    EMCSIP_ENCODING_UTF16,
    EMCSIP_ENCODING_WINDOWS_1252 /* a guess: the bytes are neither of the others */
} emcsip_encoding;

/* Turns a text file's bytes into UTF-8 without a byte-order mark. UTF-16 is recognised with or
 * without one. The caller frees `*text`, which ends in a NUL that `*length` does not count, with
 * emcsip_free(). `encoding` may be NULL. */
EMCSIP_API emcsip_status emcsip_decode_text(const void *bytes, size_t size, char **text,
                                            size_t *length, emcsip_encoding *encoding);

EMCSIP_END_DECLS

#endif
