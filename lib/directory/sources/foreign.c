#include "directory/sources/foreign.h"

#define CONVERT "convert it: " CONVERSION
#define SAVE_AS_CSV "save the sheet as CSV in UTF-8"

/* The first that fits counts. */
static const struct signature {
    struct text start;
    const char *within; /* what the first few kilobytes hold besides; may be NULL */
    const char *name;
    const char *remedy;
} signatures[] = {
    {TEXT_INIT("\0\0\x27\x0A"), NULL, "a shapefile", CONVERT},
    {TEXT_INIT("SQLite format 3\0"), NULL, "a GeoPackage or another SQLite file", CONVERT},
    {TEXT_INIT("fgb\x03"), NULL, "FlatGeobuf", CONVERT},
    {TEXT_INIT("PAR1\x15"), NULL, "Parquet", CONVERT},
    {TEXT_INIT("PK\x03\x04"), "[Content_Types].xml", "an Excel workbook", SAVE_AS_CSV},
    {TEXT_INIT("PK\x03\x04"), "xl/", "an Excel workbook", SAVE_AS_CSV},
    {TEXT_INIT("PK\x03\x04"), "opendocument", "an OpenDocument workbook", SAVE_AS_CSV},
    {TEXT_INIT("PK\x03\x04"), NULL, "a ZIP archive",
     "unpack it and, if it holds a shapefile, a geodatabase or KML, " CONVERT},
    {TEXT_INIT("\xD0\xCF\x11\xE0"), NULL, "an Excel workbook", SAVE_AS_CSV},
    {TEXT_INIT("\x1F\x8B"), NULL, "compressed with gzip", "unpack it with gunzip"},
};

enum { HEAD_SIZE = 4096 };

emcsip_status foreign_refuse(const struct loader *loader, const char *format_name)
{
    return loader_refuse(loader, "it is %s, not a GeoJSON FeatureCollection; " CONVERT,
                         format_name);
}

static bool head_has(struct text text, const char *part)
{
    return text_find(text_head(text, HEAD_SIZE), text_of(part)) != NULL;
}

emcsip_status foreign_check_bytes(const struct loader *loader, struct text bytes)
{
    for (const struct signature *known = signatures; known < signatures + COUNT_OF(signatures);
         known++)
        if (text_equal(text_head(bytes, known->start.length), known->start) &&
            (!known->within || head_has(bytes, known->within)))
            return loader_refuse(loader, "it is %s, not text; %s", known->name, known->remedy);
    return EMCSIP_OK;
}

emcsip_status foreign_check_text(const struct loader *loader, struct text text)
{
    text = text_trim(text);
    if (text_starts(text, "<!doctype html") || text_starts(text, "<html"))
        return loader_refuse(loader, "it is a web page, not the data; download the file itself");
    if (text_starts(text, "<") && head_has(text, "ExceptionReport"))
        return loader_refuse(loader,
                             "it is a server's error message, not the layer; download it again");
    if (text_starts(text, "<"))
        return foreign_refuse(loader, head_has(text, "<kml") ? "KML" : "XML, perhaps GML");
    if (text_starts(text, "\x1E"))
        return foreign_refuse(loader, "a sequence of JSON texts");
    if (text_starts(text, "[") && text_starts(text_trim(text_skip(text, 1)), "{"))
        return loader_refuse(loader, "it is a JSON array; put features in a FeatureCollection, and "
                                     "save a table as CSV");
    if (text_starts(text, "version https://git-lfs"))
        return loader_refuse(loader, "it is a Git LFS pointer, not the data; run git lfs pull");
    return EMCSIP_OK;
}
