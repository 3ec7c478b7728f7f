/* Prints the page's addresses, which hold the tokens, and a QR code for a phone's camera. */
#pragma once

#include "remote/address.h"
#include "remote/tokens.h"

void invitation_print(const union address *web, const struct tokens *tokens);
