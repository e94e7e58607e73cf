/* A table in which the operator says which emergency service a layer is to serve. NENA's responder
 * layers name the agency that is sent out, which need not take calls, so nothing is assumed. */
#ifndef DIRECTORY_SOURCES_CSV_LAYERS_H
#define DIRECTORY_SOURCES_CSV_LAYERS_H

#include "directory/sources/csv/sheet.h"

emcsip_status layers_read(struct sheet *sheet);

#endif
