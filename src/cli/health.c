/* burgersd health: a probe for containers that have no curl. */
#include "cli/commands.h"

#include <netdb.h>
#include <string.h>
#include <unistd.h>

static bool is_ready(const struct addrinfo *address) {
    static const char probe[] = "GET /readyz HTTP/1.0\r\n\r\n", expected[] = "HTTP/1.1 200";
    const struct timeval timeout = {.tv_sec = 5};
    char reply[sizeof expected] = "";
    int connection = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (connection < 0)
        return false;
    setsockopt(connection, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout);
    setsockopt(connection, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout);
    bool answered = connect(connection, address->ai_addr, address->ai_addrlen) == 0 &&
                    send(connection, probe, sizeof probe - 1, MSG_NOSIGNAL) > 0 &&
                    recv(connection, reply, sizeof reply - 1, MSG_WAITALL) > 0;
    close(connection);
    return answered && strcmp(reply, expected) == 0;
}

int command_health(settings *given, bg_error *error) {
    const char *host = strcmp(given->host, "0.0.0.0") == 0 ? "127.0.0.1"
                       : strcmp(given->host, "::") == 0    ? "::1"
                                                           : given->host;
    char port[16];
    snprintf(port, sizeof port, "%d", (int)given->port);
    struct addrinfo *found;
    bool ready = false;
    if (getaddrinfo(host, port, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &found) == 0) {
        for (const struct addrinfo *each = found; each && !ready; each = each->ai_next)
            ready = is_ready(each);
        freeaddrinfo(found);
    }
    error_set(error, "unavailable", "", "no daemon is ready at %s, port %s", host, port);
    return ready ? EXIT_OK : EXIT_FAILED;
}
