/* libemcsip-directory: a ready PSAP selector over service boundaries, cells and civic addresses.
 * Its pkg-config name is emcsip-directory, and doc/directory.md gives the formats and the rules.
 *
 *     host.selector = emcsip_directory_select;
 *     host.selector_data = directory;
 *
 * Sharing. A directory is complete when it is loaded and is never written to again: it has no lazy
 * index, cache, count or lock, and a lookup calls none of GEOS, jansson and libcsv. So any number
 * of threads may look up at once, and a directory loaded before fork() serves every child, whose
 * pages stay shared. All its data is one block without pointers, which other processes can use
 * where it lies, in a mapped file or in shared memory, at any address.
 *
 * Reloading. Load a new directory, which may happen during lookups; publish its pointer; free the
 * old one once no lookup uses it. Run one load or check at a time, since GEOS has unguarded
 * globals. */
#ifndef EMCSIP_DIRECTORY_H
#define EMCSIP_DIRECTORY_H

#include <emcsip/lost.h>
#include <emcsip/selector.h>

EMCSIP_BEGIN_DECLS

typedef struct emcsip_directory emcsip_directory;

/* The content of one GeoJSON or CSV file, or a compiled block. Its format and encoding are
 * detected. */
typedef struct emcsip_directory_source {
    size_t size;
    const char *name; /* for errors and warnings; may be NULL */
    const void *bytes;
    size_t length;
} emcsip_directory_source;

#define EMCSIP_DIRECTORY_SOURCE_INIT EMCSIP_STRUCT_INIT(emcsip_directory_source)

/* What a load found. Read-only. */
typedef struct emcsip_directory_summary {
    size_t psap_count;     /* distinct URIs */
    size_t boundary_count; /* GeoJSON features in use */
    size_t rule_count;     /* CSV rows in use */
    size_t repaired_count; /* boundaries that were changed to make them valid */
    size_t skipped_count;  /* features and rows that can route no call */
    /* Each starts "NAME:LINE: " or "NAME: ". A source gives at most 64, and then one that says so.
     */
    const emcsip_warning *warnings;
    size_t warning_count;
} emcsip_directory_summary;

/* Makes one directory of an array of `count` sources, and keeps no pointer into them. The caller
 * frees `*directory` with emcsip_directory_free(). A failure leaves `*directory` as it was, and the
 * text of `error` starts "NAME:LINE: ", or "NAME: " if no line is at fault.
 * EMCSIP_ERR_SYNTAX: neither format, a bad row or feature, or projected coordinates.
 * EMCSIP_ERR_LIMIT: a source of 2 GiB or more. */
EMCSIP_API emcsip_status emcsip_directory_load(const emcsip_directory_source *sources, size_t count,
                                               emcsip_directory **directory, emcsip_error *error);

/* The compiled form of a directory, to write to a file or to copy to shared memory. It belongs to
 * the directory. Equal sources give equal bytes. */
EMCSIP_API const void *emcsip_directory_block(const emcsip_directory *directory, size_t *size);

/* Whether bytes start as a compiled block does, of any version. The first 8 are enough to tell. */
EMCSIP_API bool emcsip_directory_is_block(const void *bytes, size_t size);

/* Checks a whole block, and makes a directory that uses it where it lies. The block starts at a
 * multiple of 8, or better of 64; it is only read, and must stay unchanged until the directory is
 * freed. So replace a mapped file by renaming another over it, never by writing to it.
 * EMCSIP_ERR_SYNTAX: it is no block, is damaged, or has a version that this release cannot read. */
EMCSIP_API emcsip_status emcsip_directory_open(const void *block, size_t size,
                                               emcsip_directory **directory, emcsip_error *error);

/* The same in microseconds, for bytes that are known to be good: they came from
 * emcsip_directory_block() or passed emcsip_directory_open(), in this process or another, and
 * nobody could change them since. Only the header is checked. */
EMCSIP_API emcsip_status emcsip_directory_attach(const void *block, size_t size,
                                                 emcsip_directory **directory, emcsip_error *error);

/* Has emcsip_directory_free() call `release` with `data`, to unmap a block, say. It can be asked
 * once, of a directory that was opened or attached, and before that is shared. */
EMCSIP_API emcsip_status emcsip_directory_on_free(emcsip_directory *directory,
                                                  void (*release)(void *data), void *data);

EMCSIP_API void emcsip_directory_free(emcsip_directory *directory);

/* The summary belongs to the directory. */
EMCSIP_API const emcsip_directory_summary *
emcsip_directory_summarise(const emcsip_directory *directory);

/* Writes the best `capacity` PSAPs for `query` to `psaps`, best first, and their number to
 * `*count`: at most EMCSIP_MAX_CONTACTS, and 0 if the default PSAP must take the call. The URIs
 * belong to the directory. Only the first element needs setting up, since its size is that of all:
 *
 *     emcsip_psap psaps[4] = {EMCSIP_PSAP_INIT};
 *
 * A NULL service is the general one. A shape that is out of range is passed over. Memory is
 * allocated only for an area that comes close to a border. If the query has a time, only the
 * entries in force then count. With `test` set, test entries come before the PSAPs that a real call
 * would get; a service under urn:service:test without it gets test entries alone. */
EMCSIP_API emcsip_status emcsip_directory_lookup(const emcsip_directory *directory,
                                                 const emcsip_query *query, emcsip_psap *psaps,
                                                 size_t capacity, size_t *count);

/* The same lookup as an emcsip_selector. `directory` is an emcsip_directory, and is only read. With
 * EMCSIP_ERR_MEMORY it has still ranked the PSAPs, by one point of the caller's area. */
EMCSIP_API emcsip_status emcsip_directory_select(void *directory, const emcsip_query *query,
                                                 emcsip_ranking *ranking);

/* Sets `map`, `list` and `data` of a LoST server, so that it answers from `directory`. */
EMCSIP_API emcsip_status emcsip_directory_serve_lost(const emcsip_directory *directory,
                                                     emcsip_lost_server *server);

/* What a directory holds, for drawing and checking it. */

/* The first vertex is not repeated at the end, and either winding occurs. Longitudes run on past
 * 180 or -180 where a ring crosses the antimeridian. It comes in arrays, and never changes. */
typedef struct emcsip_ring {
    const emcsip_position *vertices;
    size_t vertex_count;
} emcsip_ring;

/* In degrees. To reach across the antimeridian, `west` is below -180 or `east` is above 180. */
typedef struct emcsip_extent {
    double west, south, east, north;
} emcsip_extent;

/* A feature or a row. Its strings belong to the directory. */
typedef struct emcsip_directory_entry {
    const char *uri;     /* it and the service are empty in an entry that was left out */
    const char *service; /* a whole URN: urn:service:sos, urn:service:test.sos.fire, ... */
    const char *name;    /* for people; NULL if it has none */
    bool test;
    int64_t effective_ms; /* in force from then on; INT64_MIN if it always was */
    int64_t expire_ms;    /* and until just before then; or EMCSIP_NEVER */
    const char *source;   /* the name of the source that it came from */
    size_t line;          /* there, from 1; 0 if it is not known */
    size_t feature;       /* its number there, from 1; 0 for a row */
} emcsip_directory_entry;

/* One polygon of a feature, after any repair. */
typedef struct emcsip_boundary {
    const emcsip_directory_entry *entry;
    const emcsip_ring *rings; /* the outer ring, then the holes */
    size_t ring_count;
} emcsip_boundary;

/* `boundary` and its rings last until it returns. It returns false to end the walk. */
typedef bool (*emcsip_boundary_visitor)(void *data, const emcsip_boundary *boundary);

/* Visits each polygon whose bounding box meets `extent`, with the longitudes that lie in it; or
 * every polygon once, if `extent` is NULL. Entries that are not in force are visited too. */
EMCSIP_API emcsip_status emcsip_directory_walk(const emcsip_directory *directory,
                                               const emcsip_extent *extent,
                                               emcsip_boundary_visitor visit, void *data);

typedef enum emcsip_finding_kind {
    EMCSIP_FINDING_GAP,          /* ground among the boundaries of a service that none covers */
    EMCSIP_FINDING_OVERLAP,      /* ground that two PSAPs claim for one service */
    EMCSIP_FINDING_EXPIRED,      /* an entry that is no longer in force */
    EMCSIP_FINDING_NEVER_MATCHES /* a row or feature that no call can reach */
} emcsip_finding_kind;

/* The static name: "gap", "overlap", "expired" or "never-matches". */
EMCSIP_API const char *emcsip_directory_finding_name(emcsip_finding_kind kind);

typedef struct emcsip_finding {
    emcsip_finding_kind kind;
    const char *text; /* one sentence, a line of UTF-8, that names the place */
    const emcsip_directory_entry
        *entry; /* of an overlap, the one that wins; of a gap, a neighbour */
    const emcsip_directory_entry *other; /* the second of those; or NULL */

    /* The ground concerned, of a gap or an overlap. Otherwise all of these are zero. */
    const emcsip_ring *rings; /* filled by the even-odd rule */
    size_t ring_count;
    emcsip_position position; /* a point within it */
    double area_m2;
} emcsip_finding;

typedef struct emcsip_findings {
    const emcsip_finding *const *items; /* by kind; then the largest first, or in file order */
    size_t count;
} emcsip_findings;

/* Looks for faults in the data, as it stands at `now_ms`. The caller frees `*findings` with
 * emcsip_directory_findings_free(), before the directory. It uses GEOS, and takes longer than a
 * load. EMCSIP_ERR_SYNTAX: GEOS could not work with a boundary. */
EMCSIP_API emcsip_status emcsip_directory_check(const emcsip_directory *directory, int64_t now_ms,
                                                emcsip_findings **findings, emcsip_error *error);

EMCSIP_API void emcsip_directory_findings_free(emcsip_findings *findings);

EMCSIP_END_DECLS

#endif
