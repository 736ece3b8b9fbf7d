// Package ptt holds the state machines of a push-to-talk radio. Off-network
// these are call control (TS 24.379, TS 24.281) in [Client], floor control
// (TS 24.380) in [Floor] and video transmission control (TS 24.581) in
// [Transmission]; [TimerTable] describes their timers. [NetworkFloor] and
// [PreEstablished] are for a client of an MCPTT server.
//
// Nothing here reads a clock, opens a socket or starts a goroutine. The caller
// passes the time with every input, calls Advance when Deadline comes, and
// receives the outputs through a host interface. Hosts are called
// synchronously and must not call back into the machine that is calling them.
// No type is safe for concurrent use.
package ptt
