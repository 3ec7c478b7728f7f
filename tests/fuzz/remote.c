/* Any bytes as an OSC packet, and as the texts that hiss-remote reads from the network. */
#include "target.h"

#include "remote/order.h"
#include "remote/osc/packet.h"
#include "remote/web/origin.h"

#include <math.h>

/* Whatever the text, a request is one line of two words at most. */
static void compose(enum verb verb, const char *text, double number)
{
    struct error error;
    struct errand errand = {0};
    struct words words = {0};
    struct order order = {verb, .number = number};
    json_t *fields = json_pack("{sssfsfsb}", "state", "playing", "level", -40.0, "max-level", -12.0,
                               "play", true);
    if ((verb < VERB_OUTPUTS || order_set_text(&order, text, &error)) &&
        order_compose(&order, fields, &(struct rises){0}, 0, &errand, &error)) {
        const size_t length = strcspn(text_string(&errand.request), "\n");
        require(errand.request.length == 0 || errand.request.length == length + 1);
        text_truncate(&errand.request, length);
        require(words_split(&words, text_string(&errand.request), &error) && words.count <= 2);
        require(verb != VERB_LOAD || strcmp(words.items[1], text) == 0);
        require(errand.rise_db <= 10.001);
    } else {
        require_message(&error);
    }
    words_free(&words);
    text_free(&errand.request);
    json_decref(fields);
}

static void take(UNUSED void *owner, const struct osc_message *message)
{
    struct error error;
    double number = 0;
    require(*message->address == '/' && strlen(message->address) <= OSC_MOST_BYTES);
    const bool counts = osc_message_number(message, &number, &error);
    require(counts == (bool)isfinite(number));
    for (enum verb verb = counts ? VERB_LEVEL : VERB_NEXT; verb <= VERB_SIGNAL; verb++)
        compose(verb, message->text, number);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    osc_packet_read(data, size, 1.8e9, take, NULL);
    char *text = string_printf("%.*s", (int)size, (const char *)data);
    char printed[ADDRESS_TEXT_BYTES];
    union address address;
    union address again;
    struct networks networks;
    struct error error;
    compose(VERB_LOAD, text, 0);
    if (address_parse(&address, text))
        require(address_parse(&again, address_print(&address, printed)) &&
                address_same_host(&address, &again));
    require(address_parse(&address, "192.0.2.7"));
    if (networks_parse(&networks, text, &error))
        networks_have(&networks, &address);
    else
        require_message(&error);
    require(!origin_host_is_ours(text, &address, "rig") || !strstr(text, "example"));
    require(!origin_is_same(text, "rig") || strlen(text) == strlen("http://rig"));
    free(text);
    return 0;
}
