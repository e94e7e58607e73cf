#include "transport.h"

#include "procedure.h"

#include <core/cfg_core.h>
#include <core/hashes.h>
#include <core/parser/parse_uri.h>
#include <core/tcp_conn.h>

enum { SLOT_COUNT = 4096, REMEMBERED_S = 300 };

/* A hop that loses its slot to another is only tried again sooner. */
static struct refusals {
    gen_lock_t lock;
    struct refusal {
        uint32_t hop;
        uint32_t until_s;
    } slots[SLOT_COUNT];
} * refusals;

bool transport_init(void)
{
    refusals = shm_mallocxz(sizeof *refusals);
    return refusals && lock_init(&refusals->lock);
}

/* Gives the hash of the next hop's host and port; false if UDP would not be its transport. */
static bool find_udp_hop(sip_msg_t *msg, uint32_t *hop)
{
    const str *text = GET_NEXT_HOP(msg);
    sip_uri_t uri;

    if (parse_uri(text->s, text->len, &uri) != 0 || uri.type != SIP_URI_T ||
        (uri.proto != PROTO_NONE && uri.proto != PROTO_UDP))
        return false;
    *hop = get_hash1_raw(uri.host.s, uri.host.len) * 31 + uri.port_no;
    return true;
}

static bool has_refused(uint32_t hop)
{
    lock_get(&refusals->lock);
    const struct refusal refusal = refusals->slots[hop % SLOT_COUNT];
    lock_release(&refusals->lock);
    return refusal.hop == hop && refusal.until_s > now_ms() / 1000;
}

bool allow_tcp(sip_msg_t *msg, bool wanted)
{
    uint32_t hop = 0;

    if (cfg_get(core, core_cfg, udp_mtu) == 0)
        return false;

    const bool allowed = wanted && find_udp_hop(msg, &hop) && !has_refused(hop);
    if (allowed)
        msg->msg_flags |= FL_MTU_TCP_FB;
    else if (msg->msg_flags & FL_MTU_TCP_FB)
        msg->msg_flags ^= FL_MTU_TCP_FB;
    return allowed;
}

void remember_refusal(sip_msg_t *msg)
{
    uint32_t hop = 0;

    if (!find_udp_hop(msg, &hop))
        return;
    lock_get(&refusals->lock);
    refusals->slots[hop % SLOT_COUNT] =
        (struct refusal){hop, (uint32_t)(now_ms() / 1000 + REMEMBERED_S)};
    lock_release(&refusals->lock);
}

int connection_to(const union sockaddr_union *peer)
{
    union sockaddr_union address = *peer;
    struct ip_addr ip;

    su2ip_addr(&ip, &address);

    struct tcp_connection *connection = tcpconn_get(0, &ip, su_getport(&address), NULL, 0);
    if (!connection)
        return 0;

    const int id = connection->id;
    tcpconn_put(connection);
    return id;
}

enum connection connection_state(int id)
{
    struct tcp_connection *connection = id ? tcpconn_get(id, NULL, 0, NULL, 0) : NULL;

    if (!connection)
        return CONNECTION_NONE;

    const enum tcp_conn_states state = connection->state;
    tcpconn_put(connection);
    if (state == S_CONN_OK || state == S_CONN_ACCEPT)
        return CONNECTION_UP;
    return state == S_CONN_CONNECT || state == S_CONN_INIT ? CONNECTION_PENDING : CONNECTION_NONE;
}
