#include "remote/invitation.h"

#include "base/text.h"

#include <ifaddrs.h>
#include <net/if.h>
#include <qrencode.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { QUIET_MODULES = 4, MOST_PLACES = 8 };

static bool is_dark(const QRcode *code, int x, int y)
{
    return x >= 0 && y >= 0 && x < code->width && y < code->width &&
           (code->data[y * code->width + x] & 1);
}

/* Two rows to a line. The ink is the light part, as on the usual dark terminal. */
static void print_code(const char *url)
{
    static const char *const halves[] = {"█", "▄", "▀", " "};
    const bool coloured = isatty(STDOUT_FILENO);
    QRcode *code = QRcode_encodeString(url, 0, QR_ECLEVEL_L, QR_MODE_8, 1);
    for (int y = -QUIET_MODULES; code && y < code->width + QUIET_MODULES; y += 2) {
        fputs(coloured ? "\x1b[97;40m" : "", stdout);
        for (int x = -QUIET_MODULES; x < code->width + QUIET_MODULES; x++)
            fputs(halves[is_dark(code, x, y) + 2 * is_dark(code, x, y + 1)], stdout);
        puts(coloured ? "\x1b[0m" : "");
    }
    QRcode_free(code);
}

/* For a wildcard, the machine's own IPv4 addresses, or else loopback. Returns how many. */
static size_t find_places(const union address *web, union address places[MOST_PLACES])
{
    struct ifaddrs *list = NULL;
    size_t count = 0;
    places[0] = *web;
    if (!address_is_wildcard(web))
        return 1;
    address_parse(&places[0], "127.0.0.1");
    for (const struct ifaddrs *one = getifaddrs(&list) == 0 ? list : NULL; one;
         one = one->ifa_next) {
        if (count < MOST_PLACES && one->ifa_addr && one->ifa_addr->sa_family == AF_INET &&
            (one->ifa_flags & (IFF_RUNNING | IFF_LOOPBACK)) == IFF_RUNNING)
            memcpy(&places[count++].v4, one->ifa_addr, sizeof places->v4);
    }
    freeifaddrs(list);
    return count > 0 ? count : 1;
}

void invitation_print(const union address *web, const struct tokens *tokens)
{
    union address places[MOST_PLACES];
    char text[ADDRESS_TEXT_BYTES];
    const size_t count = find_places(web, places);
    for (size_t i = 0; i < count; i++) {
        address_set_port(&places[i], address_port(web));
        char *url =
            string_printf("http://%s/#%s", address_print(&places[i], text), tokens->control);
        if (i == 0)
            print_code(url);
        printf("To steer:           %s\n", url);
        printf("To watch and stop:  http://%s/#%s\n", text, tokens->watch);
        free(url);
    }
    if (address_is_loopback(&places[0]))
        puts("Only this machine can open these. For a phone, name an address with web=.");
    fflush(stdout);
}
