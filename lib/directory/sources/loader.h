/* What the readers of all formats share: a directory in the making, and where they are. */
#ifndef DIRECTORY_SOURCES_LOADER_H
#define DIRECTORY_SOURCES_LOADER_H

#include "base/diagnostic.h"
#include "directory/block/write.h"

enum input_kind {
    INPUT_BLOCK,
    INPUT_GEOJSON,
    INPUT_RULES,  /* CSV, as are the next two */
    INPUT_NAMES,  /* a table in which boundaries have found their URIs */
    INPUT_LAYERS, /* says which service a layer serves */
};

/* One source. */
struct input {
    const char *name;
    uint32_t name_number; /* among the texts */
    enum input_kind kind;
    struct text text; /* in UTF-8, but for a block */
    struct warnings warnings;

    emcsip_directory *opened; /* of a block */

    /* Of GeoJSON. */
    size_t feature_count;
    double matched_count; /* how many features the server said there are in all; or 0 */
};

struct position {
    struct input *input;
    size_t line;    /* 0 if no line is concerned */
    size_t feature; /* its number, since GeoJSON may be all one line; or 0 */
};

/* The operator's word that entries for one service are meant for another. Both are labels. */
struct layer {
    struct text labels;
    struct text serves;
};

struct loader {
    struct collection collection;
    struct arena arena; /* also remembers a failure of the functions that return none */
    struct input *inputs;
    size_t input_count;
    struct position at;
    emcsip_error *error;

    struct layer *layers;
    size_t layer_count;
    struct joins *joins; /* NULL until a source could be a table of names */
};

/* Both start their text with the source's name and the line. The first gives EMCSIP_ERR_SYNTAX. */
emcsip_status loader_refuse(const struct loader *loader, const char *format, ...) PRINTF_LIKE(2);
void loader_warn(struct loader *loader, const char *format, ...) PRINTF_LIKE(2);

/* Records, for a later check, that no call can reach the entry being read. */
void loader_note(struct loader *loader, const struct target *target, const char *format, ...)
    PRINTF_LIKE(3);

/* The same with a warning, for an entry that is left out. */
void loader_skip(struct loader *loader, const struct target *target, const char *format, ...)
    PRINTF_LIKE(3);

/* The number of a printable copy of `text` among the texts. */
uint32_t loader_text(struct loader *loader, struct text text);

/* Takes the next line with its end, which may be LF, CRLF or CR. */
struct text take_line(struct text *rest);

#endif
