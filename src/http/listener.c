#include "http/listener.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static bool describe(listener *out) {
    struct sockaddr_storage bound = {0};
    socklen_t size = sizeof bound;
    char host[INET6_ADDRSTRLEN], port[8];
    if (getsockname(out->socket, (struct sockaddr *)&bound, &size) != 0 ||
        getnameinfo((struct sockaddr *)&bound, size, host, sizeof host, port, sizeof port,
                    NI_NUMERICHOST | NI_NUMERICSERV) != 0)
        return false;
    out->loopback = strncmp(host, "127.", 4) == 0 || strcmp(host, "::1") == 0;
    snprintf(out->url, sizeof out->url, strchr(host, ':') ? "http://[%s]:%s" : "http://%s:%s", host,
             port);
    return true;
}

bool listener_open(const char *host, int port, listener *out, bg_error *error) {
    char port_text[16];
    snprintf(port_text, sizeof port_text, "%d", port);
    struct addrinfo *found;
    int fault =
        getaddrinfo(host, port_text, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &found);
    if (fault)
        return REFUSE(
            error, "listen", "",
            "cannot listen on '%s': %s; give --host an address of this machine, such as 127.0.0.1",
            host, gai_strerror(fault));
    const struct addrinfo *address = found;
    for (const struct addrinfo *each = found->ai_next; each; each = each->ai_next)
        address = address->ai_family != AF_INET && each->ai_family == AF_INET ? each : address;

    out->socket = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    bool ok = out->socket >= 0 &&
              setsockopt(out->socket, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 &&
              bind(out->socket, address->ai_addr, address->ai_addrlen) == 0 &&
              listen(out->socket, SOMAXCONN) == 0 && describe(out);
    if (!ok)
        error_set(error, "listen", "", "cannot listen on %s, port %d: %s; choose another --%s",
                  host, port, strerror(errno),
                  errno == EADDRINUSE || errno == EACCES ? "port (0 picks a free one)" : "host");
    if (!ok && out->socket >= 0)
        close(out->socket);
    freeaddrinfo(found);
    return ok;
}
