#include "made_up_call.h"

#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

enum name { LAT, LON, RADIUS, CELL, SERVICE, CIVIC };

static const char *const names[] = {
    "lat",   "lon",  "radius",  "cell", "service", "country", "A1",  "A2",    "A3",
    "A4",    "A5",   "A6",      "PRM",  "PRD",     "RD",      "STS", "POD",   "POM",
    "RDSEC", "RDBR", "RDSUBBR", "HNO",  "HNS",     "LMK",     "LOC", "FLR",   "NAM",
    "PC",    "BLD",  "UNIT",    "ROOM", "SEAT",    "PLC",     "PCN", "POBOX", "ADDCODE",
};

enum { NAME_COUNT = sizeof names / sizeof *names };

static bool complain(struct problem *problem, const char *word, const char *fault)
{
    (void)snprintf(problem->text, sizeof problem->text, "%s: %s", word, fault);
    return false;
}

static bool is_within(const char *text, double least, double most)
{
    char *end = NULL;
    const double value = strtod(text, &end);

    return end != text && *end == '\0' && value >= least && value <= most;
}

static bool take_word(const char *word, const char **values, struct problem *problem)
{
    const size_t length = strcspn(word, "=");
    size_t name = 0;

    while (name < NAME_COUNT &&
           (strlen(names[name]) != length || strncasecmp(word, names[name], length) != 0))
        name++;
    if (name == NAME_COUNT || !word[length] || !word[length + 1] || strpbrk(word, "\r\n"))
        return complain(
            problem, word,
            "expected lat=, lon=, radius=, cell=, service=, or country=, A1= and the like");

    const char *value = values[name] = word + length + 1;
    if ((name == LAT && !is_within(value, -90, 90)) ||
        (name == LON && !is_within(value, -180, 180)))
        return complain(problem, word,
                        "expected degrees, from -90 to 90 for lat and from -180 to 180 for lon");
    return name != RADIUS || is_within(value, 0, 1e7) || complain(problem, word, "expected metres");
}

static void put_shape(FILE *out, const char *const *values)
{
    const char *shape = values[RADIUS] ? "gs:Circle" : "gml:Point";

    (void)fprintf(out, "<%s srsName='urn:ogc:def:crs:EPSG::4326'><gml:pos>%s %s</gml:pos>", shape,
                  values[LAT], values[LON]);
    if (values[RADIUS])
        (void)fprintf(out, "<gs:radius uom='urn:ogc:def:uom:EPSG::9001'>%s</gs:radius>",
                      values[RADIUS]);
    (void)fprintf(out, "</%s>", shape);
}

static void put_address(FILE *out, const char *const *values)
{
    (void)fputs("<civicAddress xmlns='urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr'>", out);
    for (size_t name = CIVIC; name < NAME_COUNT; name++) {
        if (!values[name])
            continue;
        (void)fprintf(out, "<%s>", names[name]);
        for (const char *next = values[name]; *next; next++)
            (void)(strchr("<>&", *next) ? fprintf(out, "&#%d;", *next) : fputc(*next, out));
        (void)fprintf(out, "</%s>", names[name]);
    }
    (void)fputs("</civicAddress>", out);
}

static void put_location(FILE *out, const char *const *values, bool has_address)
{
    (void)fputs(
        "Geolocation: <cid:place@invalid>\r\nGeolocation-Routing: yes\r\n"
        "Content-Type: application/pidf+xml\r\nContent-ID: <place@invalid>\r\n\r\n"
        "<presence xmlns='urn:ietf:params:xml:ns:pidf' entity='pres:caller@invalid'"
        " xmlns:gp='urn:ietf:params:xml:ns:pidf:geopriv10' xmlns:gml='http://www.opengis.net/gml'"
        " xmlns:gs='http://www.opengis.net/pidflo/1.0'>"
        "<tuple id='place'><status><gp:geopriv><gp:location-info>",
        out);
    if (values[LAT])
        put_shape(out, values);
    if (has_address)
        put_address(out, values);
    (void)fputs("</gp:location-info><gp:usage-rules/></gp:geopriv></status></tuple></presence>",
                out);
}

static void put_invite(FILE *out, const char *const *values)
{
    const char *service = values[SERVICE] ? values[SERVICE] : "urn:service:sos";
    bool has_address = false;

    for (size_t name = CIVIC; name < NAME_COUNT; name++)
        has_address |= values[name] != NULL;
    (void)fprintf(
        out,
        "INVITE %s SIP/2.0\r\nVia: SIP/2.0/UDP invalid;branch=z9hG4bK1\r\n"
        "From: <sip:caller@invalid>;tag=1\r\nTo: <%s>\r\nCall-ID: where\r\nCSeq: 1 INVITE\r\n"
        "Contact: <sip:caller@invalid>\r\n",
        service, service);
    /* Bare digits are those of an LTE cell. */
    if (values[CELL])
        (void)fprintf(
            out, "P-Access-Network-Info: %s%s\r\n",
            strchr(values[CELL], ';') ? "" : "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=", values[CELL]);
    if (values[LAT] || has_address)
        put_location(out, values, has_address);
    else
        (void)fputs("\r\n", out);
}

static bool take_words(char *const *words, size_t count, const char **values,
                       struct problem *problem)
{
    if (count == 0 || count > MOST_WORDS)
        return complain(problem, "emcsip.where", "give a place, as in lat=48.2 lon=16.37");
    for (size_t i = 0; i < count; i++)
        if (!take_word(words[i], values, problem))
            return false;
    if (!values[LAT] != !values[LON] || (values[RADIUS] && !values[LAT]))
        return complain(problem, "a position", "it needs both lat and lon");
    return true;
}

emcsip_message *make_up_call(char *const *words, size_t count, struct problem *problem)
{
    const char *values[NAME_COUNT] = {0};
    emcsip_message *request = NULL;
    emcsip_error error;
    char *text = NULL;
    size_t size = 0;

    if (!take_words(words, count, values, problem))
        return NULL;

    FILE *out = open_memstream(&text, &size);
    if (out)
        put_invite(out, values);
    if (!out || fclose(out) != 0)
        complain(problem, "the call", "out of memory");
    else if (emcsip_message_from_text(text, size, &request, &error) != EMCSIP_OK)
        complain(problem, "the call", error.text);
    free(text);
    return request;
}
