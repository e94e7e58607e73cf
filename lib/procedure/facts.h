/* What a request says about the emergency, and which PSAPs that calls for. The E-CSCF (5.11.2 steps
 * 5 to 6), the LRF (5.12.2 item 2) and inspection all go this one way. It fills the run's facts. */
#ifndef PROCEDURE_FACTS_H
#define PROCEDURE_FACTS_H

#include "location/geolocation.h"
#include "location/pidf.h"
#include "procedure/run.h"

struct location_info {
    const emcsip_message *request;  /* NULL if there is only the host's location */
    struct location_list locations; /* the host's, then the caller's */
    struct text best_document;      /* the one that the first of them came from */
    size_t from_host;
    size_t routable; /* how many of them, from the first, a selector may see */
};

/* Tells whether the Request-URI is an sos URN or an emergency number. */
bool facts_recognise(struct run *run, const struct sip *request);

/* Reads the locations, cells and access points, and says what it found. */
struct outcome facts_locate(struct run *run, struct location_info *location_info);

/* Adds the locations of what a message conveys, and its references. */
void facts_add(struct run *run, struct location_info *location_info,
               const struct conveyed *conveyed);

/* Step 5A. */
struct outcome facts_gate(struct run *run, struct location_info *location_info);

/* Asks the host's selector, if there is one. */
void facts_rank(struct run *run, const struct location_info *location_info);

/* "chosen by the cell", ... */
const char *evidence_phrase(emcsip_evidence evidence);

#endif
