/* What the directory's benchmark loads and asks. */
#ifndef BENCH_DIRECTORY_DATA_H
#define BENCH_DIRECTORY_DATA_H

#include <emcsip/directory.h>

#include <jansson.h>

enum { TILES = 10 };

/* Ends the program unless `holds`. */
void require(bool holds, const char *what);

/* The features of the county file or, without it, of a made-up map of about its size. */
json_t *map_features(void);

/* `count` copies side by side, each shrunk so that TILES of them fit on the globe. */
json_t *tile_features(const json_t *features, size_t count);

/* The caller frees the texts. */
char *map_text(const json_t *features);
char *national_text(void); /* 3,249 districts with 6.5 million vertices */
char *rows_text(size_t count, size_t psap_count);

/* The cell of row number `row`. */
emcsip_cell row_cell(size_t row);

/* The next of a fixed series of numbers below `count`. */
size_t pick(size_t count);

/* Anywhere in the box of any feature's first ring. */
emcsip_position pick_position(const json_t *features);

#endif
