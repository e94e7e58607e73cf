/* Validation against the schema of RFC 5222, where the reference material has it. */
#ifndef LOST_SCHEMA_H
#define LOST_SCHEMA_H

#include "support/test.h"

#include <libxml/parser.h>
#include <libxml/relaxng.h>

/* Set by a test that has found the schema; the others then validate too. */
static xmlRelaxNGPtr lost_schema;

TEST(the_schema_is_at_hand)
{
    xmlRelaxNGParserCtxtPtr parser = xmlRelaxNGNewParserCtxt(shared_path("spec/xsd/lost.rng"));

    lost_schema = xmlRelaxNGParse(parser);
    xmlRelaxNGFreeParserCtxt(parser);
    assert_non_null(lost_schema);
}

static void assert_valid_lost(const char *xml)
{
    xmlDocPtr document = xmlReadMemory(xml, (int)strlen(xml), NULL, NULL, XML_PARSE_NONET);

    assert_non_null(document);
    if (lost_schema) {
        xmlRelaxNGValidCtxtPtr validator = xmlRelaxNGNewValidCtxt(lost_schema);

        if (xmlRelaxNGValidateDoc(validator, document) != 0)
            fail_msg("not valid:\n%s", xml);
        xmlRelaxNGFreeValidCtxt(validator);
    }
    xmlFreeDoc(document);
}

#endif
