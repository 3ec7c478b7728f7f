/* The 16-lane code, as the compiler splits it for any processor. */
#define WIDTH 16
#define KERNEL kernel_wide
#define KERNEL_NAME "16 lanes, emulated"
#include "engine/kernel_body.h"
