#include "files/text/reading.h"

const struct setting reading_settings[] = {{0}};
