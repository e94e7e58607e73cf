/* Making well-formed XML of what was put together with printf(). */
#ifndef BASE_XML_MEND_H
#define BASE_XML_MEND_H

#include "base/buffer.h"

/* An element that was still open where the document broke off gets this attribute. */
#define XML_CUT_SHORT "emcsip-cut-short"

/* No character of a value is dropped, so a damaged number stays unreadable and never becomes
 * another one; libxml2's own recovery does not promise that. `xml` is UTF-8. Absent if it has no
 * element, has a DTD or is too deep. */
struct text xml_mend(struct arena *arena, struct text xml);

#endif
