#include "transport.h"

#include "procedure.h"

#include <core/cfg_core.h>
#include <core/forward.h>
#include <core/hashes.h>
#include <core/parser/parse_uri.h>
#include <core/resolve.h>
#include <core/tcp_conn.h>

#include <stdio.h>

enum {
    SLOT_COUNT = 4096,
    REMEMBERED_S = 300,
    LONGEST_WAIT_MS = 200,
    VIA_SIZE = 100, /* about what a Via adds */
};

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

/* False if UDP would not be the transport for `text`. */
static bool read_udp_hop(str text, sip_uri_t *hop)
{
    if (parse_uri(text.s, text.len, hop) != 0 || hop->type != SIP_URI_T)
        return false;
    if (hop->maddr_val.len)
        hop->host = hop->maddr_val;
    return hop->proto == PROTO_NONE || hop->proto == PROTO_UDP;
}

static uint32_t hash_of(const sip_uri_t *hop)
{
    return get_hash1_raw(hop->host.s, hop->host.len) * 31 + hop->port_no;
}

static bool has_refused(uint32_t hash)
{
    lock_get(&refusals->lock);
    const struct refusal refusal = refusals->slots[hash % SLOT_COUNT];
    lock_release(&refusals->lock);
    return refusal.hop == hash && refusal.until_s > now_ms() / 1000;
}

static void note_refusal(uint32_t hash)
{
    lock_get(&refusals->lock);
    refusals->slots[hash % SLOT_COUNT] =
        (struct refusal){hash, (uint32_t)(now_ms() / 1000 + REMEMBERED_S)};
    lock_release(&refusals->lock);
}

bool allow_tcp(sip_msg_t *msg, bool wanted)
{
    sip_uri_t hop;

    if (cfg_get(core, core_cfg, udp_mtu) == 0)
        return false;

    const bool allowed =
        wanted && read_udp_hop(*GET_NEXT_HOP(msg), &hop) && !has_refused(hash_of(&hop));
    if (allowed)
        msg->msg_flags |= FL_MTU_TCP_FB;
    else if (msg->msg_flags & FL_MTU_TCP_FB)
        msg->msg_flags ^= FL_MTU_TCP_FB;
    return allowed;
}

void remember_refusal(sip_msg_t *msg)
{
    sip_uri_t hop;

    if (read_udp_hop(*GET_NEXT_HOP(msg), &hop))
        note_refusal(hash_of(&hop));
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

/* Kamailio connects only to send. A peer skips an empty line before a message (RFC 3261 7.5). */
static bool await_connection(struct dest_info *peer, enum connection state)
{
    const int64_t due_ms = now_ms() + LONGEST_WAIT_MS;
    char empty_line[] = "\r\n";

    if (state == CONNECTION_NONE && msg_send(peer, empty_line, sizeof empty_line - 1) == 0)
        state = CONNECTION_PENDING;
    while (state == CONNECTION_PENDING && now_ms() < due_ms) {
        sleep_us(500);
        state = connection_state(connection_to(&peer->to));
    }
    return state == CONNECTION_UP;
}

static bool takes_tcp(str text, size_t size, sip_uri_t *hop)
{
    const size_t most = (size_t)cfg_get(core, core_cfg, udp_mtu);
    struct dest_info peer;

    init_dest_info(&peer);
    peer.proto = PROTO_TCP;
    if (most == 0 || size + VIA_SIZE <= most || !read_udp_hop(text, hop) ||
        has_refused(hash_of(hop)) ||
        sip_hostport2su(&peer.to, &hop->host, hop->port_no, &peer.proto) != 0)
        return false;

    /* A wait in vain has a note of its own, since the connection may only be slow in coming. */
    const uint32_t awaited = ~hash_of(hop);
    const enum connection state = connection_state(connection_to(&peer.to));
    if (state == CONNECTION_UP || has_refused(awaited))
        return state == CONNECTION_UP;
    if (await_connection(&peer, state))
        return true;
    note_refusal(awaited);
    return false;
}

bool connect_if_large(str hop, size_t size)
{
    sip_uri_t uri;

    return takes_tcp(hop, size, &uri);
}

str hop_for_size(str hop, size_t size)
{
    static char text[MAX_URI_SIZE];
    sip_uri_t uri;

    if (!takes_tcp(hop, size, &uri))
        return hop;
    (void)snprintf(text, sizeof text, "sip:%.*s%s%.*s;transport=tcp", uri.host.len, uri.host.s,
                   uri.port.len ? ":" : "", uri.port.len, ZSW(uri.port.s));
    return str_of(text);
}
