// Package srsran binds srsRAN_4G's channel codes and radio drivers, and FFTW.
// Without the build tag srsran it is empty.
package srsran
