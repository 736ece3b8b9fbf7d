// Package e2e holds the tests and benchmarks that use the built program as a
// user does: processes, files and the API.
package e2e
