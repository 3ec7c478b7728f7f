/* hissctl panel: one live screen, steered by keys. */
#pragma once

/* Runs until it is ended, and returns the exit status. With no path, hissd is looked for. */
int panel_run(const char *socket_path);
