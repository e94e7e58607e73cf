/* What a request says about the emergency (facts.c), and which PSAPs that calls for (ranking.c).
 * The E-CSCF (5.11.2 steps 5 to 6), the LRF (5.12.2 item 2) and inspection all go this one way. It
 * fills the run's facts. */
#ifndef PROCEDURE_FACTS_H
#define PROCEDURE_FACTS_H

#include "additional/carriage.h"
#include "location/geolocation.h"
#include "location/pidf.h"
#include "procedure/run.h"

struct location_info {
    /* For whoever asks to set. */
    const emcsip_message *request; /* any message; NULL if there is only the host's location */
    struct text fetched;           /* what one of its location URIs gave, or absent */
    bool believes_loc_src;         /* a role does not, since a caller can write one too */

    struct location_list locations; /* the host's, then the caller's, then the vehicle's */
    struct text best_document;      /* the PIDF-LO of the first of them, written if need be */
    size_t from_host;
    struct data_blocks blocks;

    /* What a selector may not see. */
    bool is_barred[EMCSIP_ORIGIN_HOST + 1];
    bool ue_access_is_barred;
};

/* Tells whether the Request-URI names an emergency, as a URN or a number. A test call is none, but
 * sets the facts' `test` and `service`. */
bool facts_recognise(struct run *run, const struct sip *request);

/* Reads the locations, cells and access points, and says what it found. It also reads an eCall's
 * parts, additional data and a chat's identifiers. */
struct outcome facts_locate(struct run *run, struct location_info *location_info);

/* Adds the locations of what a message conveys, and its references. The parts that a Geolocation
 * value names are of origin `origin`, and any others are the caller's. */
void facts_add(struct run *run, struct location_info *location_info,
               const struct conveyed *conveyed, emcsip_origin origin);

/* 5.11.2 step 5A, and 5.12.2 step 2A. */
struct outcome facts_gate(struct run *run, struct location_info *location_info);

/* 5.12.2 step 2B. It comes after the gate. */
struct outcome facts_check_relay(struct run *run, struct location_info *location_info);

/* What may be routed on. A doubtful location is left out, unless there is nothing else. */
emcsip_query facts_query(struct run *run, const struct location_info *location_info);

/* Asks the host's selector, if there is one. */
void facts_rank(struct run *run, const struct location_info *location_info);

/* The same, below `count` PSAPs that were found some other way. */
void facts_rank_after(struct run *run, const struct location_info *location_info,
                      const emcsip_psap *const *first, size_t count);

/* "chosen by the cell", ... */
const char *evidence_phrase(emcsip_evidence evidence);

#endif
