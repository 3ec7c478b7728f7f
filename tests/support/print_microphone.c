/* Prints what a calibration file holds, for the tests: its sensitivity, then its response. */
#include "files/text/microphone.h"

int main(int argc, char **argv)
{
    struct error error;
    struct microphone microphone;
    if (argc != 2)
        return EXIT_USAGE;
    if (!microphone_load(&microphone, argv[1], &error)) {
        fprintf(stderr, "%s\n", error.message);
        return EXIT_REFUSED;
    }
    struct text text = {0};
    correction_print(&microphone.response, &text);
    printf("%s\n%s\n", microphone.sensitivity, text_string(&text));
    text_free(&text);
    microphone_free(&microphone);
    return EXIT_DONE;
}
