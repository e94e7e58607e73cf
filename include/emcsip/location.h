/* Where a caller is: PIDF-LO (RFC 4119, 5139, 5491, 7459) and access network identifiers. */
#ifndef EMCSIP_LOCATION_H
#define EMCSIP_LOCATION_H

#include <emcsip/base.h>

EMCSIP_BEGIN_DECLS

#define EMCSIP_MAX_XML_DEPTH 64
#define EMCSIP_MAX_VERTICES 1000

typedef enum emcsip_shape {
    EMCSIP_SHAPE_POINT,
    EMCSIP_SHAPE_POLYGON,
    EMCSIP_SHAPE_CIRCLE,
    EMCSIP_SHAPE_ELLIPSE,
    EMCSIP_SHAPE_ARCBAND,
    EMCSIP_SHAPE_SPHERE,
    EMCSIP_SHAPE_ELLIPSOID,
    EMCSIP_SHAPE_PRISM,
    EMCSIP_SHAPE_CIVIC
} emcsip_shape;

/* How probability is spread over a shape (RFC 7459). */
typedef enum emcsip_pdf {
    EMCSIP_PDF_UNKNOWN,
    EMCSIP_PDF_NORMAL,
    EMCSIP_PDF_RECTANGULAR
} emcsip_pdf;

/* A place on WGS 84. */
typedef struct emcsip_position {
    double lat;   /* degrees north, -90 to 90 */
    double lon;   /* degrees east, -180 to 180 */
    double alt_m; /* above the ellipsoid; 0 in a two-dimensional shape */
} emcsip_position;

typedef struct emcsip_field {
    const char *name;
    const char *value;
} emcsip_field;

/* Who determined a location. */
typedef enum emcsip_origin {
    EMCSIP_ORIGIN_CALLER,  /* a PIDF-LO that came with the caller's message */
    EMCSIP_ORIGIN_VEHICLE, /* the MSD of an eCall */
    EMCSIP_ORIGIN_LRF,     /* a 3xx, or a Geolocation value with a loc-src */
    EMCSIP_ORIGIN_HOST     /* emcsip_host.location */
} emcsip_origin;

#define EMCSIP_CONFIDENCE_UNKNOWN (-1.0)

/* One shape or one civic address. Members that the shape does not use are zero. Angles are degrees
 * clockwise from true north. Strings are UTF-8, or NULL if absent. */
typedef struct emcsip_location {
    size_t size;
    emcsip_shape shape;
    bool has_altitude;
    emcsip_position position; /* gml:pos. For an arc band it is the antenna, not the caller. */

    double radius_m;     /* circle, sphere */
    double semi_major_m; /* ellipse, ellipsoid */
    double semi_minor_m;
    double orientation_deg;
    double vertical_m;     /* ellipsoid */
    double inner_radius_m; /* arc band */
    double outer_radius_m;
    double start_angle_deg;
    double opening_angle_deg;
    const emcsip_position *vertices; /* polygon, prism; the first is not repeated at the end */
    size_t vertex_count;
    double height_m;           /* prism */
    const emcsip_field *civic; /* RFC 5139 names ("country", "A1", "HNO"); no value is empty */
    size_t civic_count;

    double confidence; /* percent; 0 if not stated, which means 95; or EMCSIP_CONFIDENCE_UNKNOWN */
    emcsip_pdf pdf;
    const char *method;    /* "GPS", "Cell", ... */
    const char *timestamp; /* xs:dateTime */
    bool retransmission_allowed;
    const char *retention_expiry; /* xs:dateTime */

    EMCSIP_SINCE(0_2);
    emcsip_origin origin; /* set in facts and queries; a PIDF-LO by itself does not say it */
    bool is_doubtful;     /* its own source does not trust it, so it ranks below the cell */
    uint8_t reserved[3];  /* zero */
} emcsip_location;

#define EMCSIP_LOCATION_INIT EMCSIP_STRUCT_INIT(emcsip_location)

/* What a PIDF-LO document says. */
typedef struct emcsip_pidf {
    const char *entity;                      /* NULL if absent */
    const emcsip_location *const *locations; /* by RFC 5491 precedence: device, tuple, person */
    size_t location_count;
    const emcsip_warning *warnings; /* each location that was left out has one */
    size_t warning_count;
} emcsip_pidf;

/* Reads a document in UTF-8 or UTF-16, and any other as Latin-1. A faulty one still gives
 * the locations that are beyond doubt, with a warning. The caller frees `*pidf` with
 * emcsip_pidf_free(). EMCSIP_ERR_SYNTAX: not XML, not PIDF, or it has a DTD. EMCSIP_ERR_LIMIT: too
 * large, too deep, or a shape has too many vertices. */
EMCSIP_API emcsip_status emcsip_pidf_read(const void *bytes, size_t size, emcsip_pidf **pidf,
                                          emcsip_error *error);

EMCSIP_API void emcsip_pidf_free(emcsip_pidf *pidf);

/* Writes a schema-valid document about `entity`, a URI, with the locations in order of precedence.
 * The caller frees `*xml`, which ends in a NUL that `*size` does not count, with emcsip_free().
 * EMCSIP_ERR_ARGUMENT also stands for a location that is out of range; `error` says how. */
EMCSIP_API emcsip_status emcsip_pidf_write(const char *entity,
                                           const emcsip_location *const *locations, size_t count,
                                           char **xml, size_t *size, emcsip_error *error);

/* The static lower-case name of a shape: "point", "arcband", "civic", ... */
EMCSIP_API const char *emcsip_shape_name(emcsip_shape shape);

/* The same for an origin: "caller", "vehicle", "lrf" or "host". */
EMCSIP_API const char *emcsip_origin_name(emcsip_origin origin);

/* Finds the centroid of a location's area, and the radius of the circle around it that holds the
 * whole area. Either output may be NULL. Returns false for a civic address. */
EMCSIP_API bool emcsip_location_centre(const emcsip_location *location, emcsip_position *centre,
                                       double *radius_m);

/* The value of a civic element, named in any letter case, or NULL. It belongs to `location`. */
EMCSIP_API const char *emcsip_location_civic(const emcsip_location *location, const char *name);

/* Who named a cell or access point, in falling order of trust. */
typedef enum emcsip_access_source {
    EMCSIP_ACCESS_NETWORK,  /* P-Access-Network-Info with network-provided */
    EMCSIP_ACCESS_UE,       /* P-Access-Network-Info without it */
    EMCSIP_ACCESS_LAST_SEEN /* Cellular-Network-Info */
} emcsip_access_source;

/* A 3GPP cell (TS 24.229 7.2A.4). */
typedef struct emcsip_cell {
    size_t size;
    emcsip_access_source source;
    const char *access_type; /* "3GPP-E-UTRAN-FDD", ... */
    char mcc[4];
    char mnc[4];   /* two or three digits: "26" and "026" are different networks */
    bool has_area; /* false behind an E-UTRAN ProSe relay */
    uint32_t area; /* LAC or TAC */
    uint64_t cell; /* CI, UTRAN cell, SAC, ECI or NCI */
    char nid[12];  /* of a non-public network, in hex; or empty */
    bool has_age;
    uint32_t age_s; /* cell-info-age */
} emcsip_cell;

#define EMCSIP_CELL_INIT EMCSIP_STRUCT_INIT(emcsip_cell)

/* Any other point of attachment: a 3GPP2 sector, a WLAN access point, a fixed line, a terminal. */
typedef struct emcsip_access_point {
    emcsip_access_source source;
    const char *access_type;    /* "IEEE-802.11", ... */
    const char *parameter;      /* "i-wlan-node-id", ... */
    const char *identifier;     /* that parameter's value, unquoted */
    const emcsip_field *fields; /* its pieces in hex, where it has a layout: "sid", "nid", ... */
    size_t field_count;
} emcsip_access_point;

EMCSIP_END_DECLS

#endif
