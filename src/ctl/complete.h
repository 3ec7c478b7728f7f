/* Shell completion for all three programs, from the tables and from a running hissd. */
#pragma once

/* `words` are a program's name and its arguments so far, the last one partly typed. */
void complete(int count, char *const *words);
