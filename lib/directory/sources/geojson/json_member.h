/* The members of a JSON object, named in any letter case. */
#ifndef DIRECTORY_SOURCES_GEOJSON_JSON_MEMBER_H
#define DIRECTORY_SOURCES_GEOJSON_JSON_MEMBER_H

#include "directory/common/fold.h"

#include <jansson.h>

/* NULL if there is none, or if `object` is no object. A null counts as none: layers that were
 * merged have one for each spelling that a feature does not use. */
static inline json_t *json_member(json_t *object, const char *name)
{
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at))
        if (text_is(trim_padding(text_of(json_object_iter_key(at))), name) &&
            !json_is_null(json_object_iter_value(at)))
            return json_object_iter_value(at);
    return NULL;
}

/* Without its padding. Absent if it is no string. */
static inline struct text json_member_text(json_t *object, const char *name)
{
    return trim_padding(text_of(json_string_value(json_member(object, name))));
}

#endif
