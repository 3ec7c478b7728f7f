hissd(1)

# NAME

hissd - play calibrated noise on JACK

# SYNOPSIS

*hissd* [*--config* _FILE_] [*--socket* _PATH_] [*--check*] [_NAME_=_VALUE_...]

# DESCRIPTION

hissd plays white, pink and weighted noise on the JACK ports hissd:out\_1 and
up, and takes commands from *hissctl*(1). It stays in the foreground and logs to
stderr. It starts silent, and connects only the ports that are named.

The settings are in *hissd.conf*(5). Those on the command line override those in
the file. On PipeWire, run *pw-jack hissd*.

# OPTIONS

*--config* _FILE_
	The config file. The default is $XDG\_CONFIG\_HOME/hiss/hissd.conf, else
	hiss/hissd.conf in the system's config folder, else none.

*--socket* _PATH_
	The control socket. The default is $HISS\_SOCKET, else
	$XDG\_RUNTIME\_DIR/hiss/control, else /run/hiss/control. A lock on
	_PATH_.lock keeps a second hissd off it. A socket that systemd passes
	replaces all of these.

*--check*
	Check the settings, design the filter and exit. No server is opened, and the
	store of *remember* is not read.

*--help*, *--version*
	Print that and exit.

# SIGNALS

SIGTERM and SIGINT fade out and end hissd, within 3 s even if the server is
frozen. With *remember*, a slow disk gets 2 s more. SIGHUP acts as the *reload* command. SIGTSTP (Ctrl-Z) fades out and turns
*play* off before it suspends hissd.

# ENVIRONMENT

*HISS\_KERNEL*
	Forces avx512, avx2 or portable in place of the fastest kernel.

*JACK\_DEFAULT\_SERVER*
	The default of *server-name*.

*STATE\_DIRECTORY*, *XDG\_STATE\_HOME*, *HOME*
	The first that is set gives the state folder: itself, hiss below it, or
	.local/state/hiss below it. That holds the folders presets and remembered.

# EXIT STATUS

0 after a signal or a good check. 1 if a setting is refused, the socket is in
use, or an own server cannot start. 2 for wrong usage.

# SEE ALSO

*hiss*(1), *hissctl*(1), *hissd.conf*(5), *hiss-promises*(7),
*hiss-protocol*(7)
