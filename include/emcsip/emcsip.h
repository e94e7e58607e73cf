/* libemcsip: the IMS emergency-call roles of 3GPP TS 24.229. Start with base.h and result.h. */
#ifndef EMCSIP_EMCSIP_H
#define EMCSIP_EMCSIP_H

#include <emcsip/additional.h>
#include <emcsip/base.h>
#include <emcsip/chats.h>
#include <emcsip/ecall.h>
#include <emcsip/ecscf.h>
#include <emcsip/facts.h>
#include <emcsip/fetch.h>
#include <emcsip/health.h>
#include <emcsip/held.h>
#include <emcsip/host.h>
#include <emcsip/location.h>
#include <emcsip/lost.h>
#include <emcsip/lrf.h>
#include <emcsip/message.h>
#include <emcsip/notifier.h>
#include <emcsip/osip.h>
#include <emcsip/policy.h>
#include <emcsip/pool.h>
#include <emcsip/result.h>
#include <emcsip/selector.h>
#include <emcsip/state.h>
#include <emcsip/step.h>
#include <emcsip/ue.h>

#endif
