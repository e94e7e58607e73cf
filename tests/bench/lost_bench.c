/* A LoST answer, from the request's bytes to the answer's, against libxml2 building, printing and
 * freeing the DOMs of both. doc/lost.md says what the row means. */
#include "bench.h"

#include <emcsip/directory.h>

#define NOW_MS INT64_C(1772366400000)

static const char request[] =
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
    "<findService xmlns=\"urn:ietf:params:xml:ns:lost1\" xmlns:gml=\"http://www.opengis.net/gml\"\n"
    " xmlns:gs=\"http://www.opengis.net/pidflo/1.0\" serviceBoundary=\"reference\" "
    "recursive=\"true\">\n"
    "<location id=\"6020688f1ce1896d\" profile=\"geodetic-2d\">\n"
    "<gs:Circle srsName=\"urn:ogc:def:crs:EPSG::4326\"><gml:pos>48.20849 16.35208</gml:pos>\n"
    "<gs:radius uom=\"urn:ogc:def:uom:EPSG::9001\">35.5</gs:radius></gs:Circle>\n"
    "</location>\n<service>urn:service:sos</service>\n</findService>\n";

static const char map[] =
    "{\"type\":\"Feature\",\"properties\":{\"ServiceURI\":\"sip:west@psap.example.net\","
    "\"DsplayName\":\"West\",\"ServiceNum\":\"112\"},\"geometry\":{\"type\":\"Polygon\","
    "\"coordinates\":[[[16,48],[17,48],[17,49],[16,49],[16,48]]]}}";

static emcsip_lost_answer *answer_of(const emcsip_lost_server *server)
{
    emcsip_lost_answer *answer;

    MUST(emcsip_lost_serve(server, "POST", request, sizeof request - 1, NOW_MS, &answer, NULL) ==
         EMCSIP_OK);
    MUST(!answer->error);
    return answer;
}

static void serve(void *server)
{
    emcsip_lost_answer_free(answer_of(server));
}

int main(void)
{
    const emcsip_directory_source source = {sizeof source, "map", map, sizeof map - 1};
    emcsip_lost_server server = {.size = sizeof server, .source = "lost.example.net"};
    emcsip_directory *directory;

    MUST(emcsip_directory_load(&source, 1, &directory, NULL) == EMCSIP_OK);
    MUST(emcsip_directory_serve_lost(directory, &server) == EMCSIP_OK);

    emcsip_lost_answer *answer = answer_of(&server);
    compare_with_doms("lost_answer", (struct task){serve, &server}, request, answer->body);
    emcsip_lost_answer_free(answer);
    emcsip_directory_free(directory);
    return 0;
}
