#include "peers.h"

#include "counters.h"
#include "value.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>

static struct net *networks;
static size_t network_count;

/* Reads "ADDRESS" or "ADDRESS/BITS". An IPv6 address may have brackets. */
static bool read_network(char *text, struct net *network)
{
    char *bits = strchr(text, '/');
    struct ip_addr address = {.af = strchr(text, ':') ? AF_INET6 : AF_INET};

    address.len = address.af == AF_INET6 ? sizeof(struct in6_addr) : sizeof(struct in_addr);
    unsigned length = address.len * CHAR_BIT;
    if (bits) {
        str digits = str_of(bits + 1);

        if (digits.len == 0 || digits.len > 3 || str2int(&digits, &length) != 0)
            return false;
    }
    text += text[0] == '[';
    text[strcspn(text, "]/")] = '\0';
    return inet_pton((int)address.af, text, &address.u) == 1 &&
           mk_net_bitlen(network, &address, length) == 0;
}

bool peers_add(const char *list)
{
    static const char separators[] = ", \t\r\n";

    for (list += strspn(list, separators); *list; list += strspn(list, separators)) {
        const size_t length = strcspn(list, separators);
        struct net *grown = realloc(networks, (network_count + 1) * sizeof *grown);
        char text[INET6_ADDRSTRLEN + sizeof "[]/128"];

        if (!grown) {
            SYS_MEM_ERROR;
            return false;
        }
        networks = grown;
        (void)snprintf(text, sizeof text, "%.*s", (int)length, list);
        if (length >= sizeof text || !read_network(text, &networks[network_count++])) {
            LM_ERR("peers has \"%.*s\", which is no IP address or ADDRESS/BITS\n", (int)length,
                   list);
            return false;
        }
        list += length;
    }
    return true;
}

bool has_peers(void)
{
    return network_count > 0;
}

/* A dispatcher is a peer, and passes on what PSAPs send within their dialogs with this mark. */
static bool is_marked_as_stranger(const sip_msg_t *msg)
{
    for (const struct via_param *parameter = msg->via1 ? msg->via1->param_lst : NULL; parameter;
         parameter = parameter->next)
        if (is_called(&parameter->name, "stranger"))
            return true;
    return false;
}

bool admit_peer(const sip_msg_t *msg)
{
    struct ip_addr source = msg->rcv.src_ip;

    for (size_t i = 0; i < network_count; i++)
        if (matchnet(&source, &networks[i]) == 1 && !is_marked_as_stranger(msg))
            return true;
    if (count_and_tell(COUNTER_STRANGERS))
        LM_WARN("a request from %s is refused: the modparam peers does not list it\n",
                ip_addr2a(&source));
    return false;
}
