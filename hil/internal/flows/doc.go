// Package flows has only tests: those of the on-network client against the lab
// server, SIPp and tshark, by the information flows of TS 23.379 10.6.2.2.
package flows
