#include "http/guards.h"

#include "http/reply.h"
#include "http/state.h"

#include <arpa/inet.h>
#include <nettle/memops.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { HOST_SIZE = 256 };

/* The host of "host:port" or "[address]:port"; empty if anything but a port follows it. */
static void host_of(const char *authority, char host[HOST_SIZE]) {
    size_t length = *authority == '[' ? strcspn(authority, "]") + (strchr(authority, ']') != NULL)
                                      : strcspn(authority, ":");
    const char *rest = authority + length;
    bool plain = !*rest || (*rest == ':' && !rest[1 + strspn(rest + 1, "0123456789")]);
    snprintf(host, HOST_SIZE, "%.*s", plain && length < HOST_SIZE ? (int)length : 0, authority);
}

static bool is_loopback(const char *host) {
    struct in_addr address;
    size_t length = strlen(host), suffix = strlen(".localhost");
    return strcasecmp(host, "localhost") == 0 || strcmp(host, "[::1]") == 0 ||
           (length > suffix && strcasecmp(host + length - suffix, ".localhost") == 0) ||
           (inet_pton(AF_INET, host, &address) == 1 && ntohl(address.s_addr) >> 24 == 127);
}

static bool is_listed(const char *list, const char *item) {
    for (; list && *list; list += strspn(list, ", ")) {
        size_t length = strcspn(list, ", "),
               compared = length - (length > 1 && list[length - 1] == '/');
        if ((length == 1 && *list == '*') ||
            (compared > 0 && compared == strlen(item) && strncasecmp(list, item, compared) == 0))
            return true;
        list += length;
    }
    return false;
}

const char *guard_allowed_origin(const request *r) {
    const char *origin = request_header(r, "Origin"), *own = request_header(r, "Host");
    if (!origin || is_listed(r->server->settings.origins, origin))
        return origin;
    if (strncmp(origin, "http://", 7) != 0 && strncmp(origin, "https://", 8) != 0)
        return NULL;
    const char *authority = strchr(origin, '/') + 2;
    char host[HOST_SIZE];
    host_of(authority, host);
    return is_loopback(host) || (own && strcasecmp(authority, own) == 0) ? origin : NULL;
}

static bool host_is_allowed(const request *r, const char *authority) {
    const char *allowed = r->server->settings.hosts;
    if (!authority || (!r->server->loopback && !allowed))
        return true;
    char host[HOST_SIZE];
    host_of(authority, host);
    return is_loopback(host) || is_listed(allowed, host) || is_listed(allowed, authority);
}

bool guard_source(request *r, bool any_host) {
    const char *host = request_header(r, "Host"), *origin = request_header(r, "Origin");
    if (!host_is_allowed(r, host) && !any_host) {
        reply_problem(r, 403, "forbidden-host",
                      "requests for the host '%.100s' are refused; use localhost, or name that "
                      "host with --allow-host",
                      host);
    } else if (origin && !guard_allowed_origin(r)) {
        reply_problem(
            r, 403, "forbidden-origin",
            "pages from '%.100s' may not call this service; name that origin with --cors-origin",
            origin);
    } else if (strcmp(r->method, "OPTIONS") == 0 &&
               request_header(r, "Access-Control-Request-Method")) {
        reply_header(r, "Access-Control-Allow-Methods", "GET, POST, DELETE");
        reply_header(r, "Access-Control-Allow-Headers",
                     "Authorization, Content-Type, Prefer, If-None-Match, Last-Event-ID");
        reply_header(r, "Access-Control-Allow-Private-Network", "true");
        reply_header(r, "Access-Control-Max-Age", "600");
        reply_with(r, 204, NULL);
    }
    return r->status == 0;
}

/* Comparing digests takes the same time whatever the guess has in common with the token. */
static bool is_token(const char *given, const char *token) {
    char digests[2][ID_SIZE];
    make_id(given, strlen(given), digests[0]);
    make_id(token, strlen(token), digests[1]);
    return memeql_sec(digests[0], digests[1], ID_LENGTH);
}

bool guard_token(request *r) {
    const char *token = r->server->settings.token;
    if (!token || r->route->open)
        return true;
    const char *given = request_header(r, "Authorization");
    if (given && strncasecmp(given, "Bearer ", 7) == 0 &&
        is_token(given + 7 + strspn(given + 7, " "), token))
        return true;
    reply_problem(r, 401, "unauthorized",
                  "the token is %s; send the daemon's in the header 'Authorization: Bearer TOKEN'",
                  given ? "wrong" : "missing");
    reply_header(r, "WWW-Authenticate", "Bearer");
    return false;
}
