// Package modems checks the bench's modem and the QMI codec against outside programs: Debian's oFono and libqmi. Each
// runs privately, on a socket or a pseudo-terminal of the test's own.
package modems
