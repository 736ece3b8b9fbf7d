package mikey

import "time"

// unixEpoch is the start of 1970 in seconds since 1900.
const unixEpoch = 2208988800

// earliestClock is the start of 2026. A clock that shows less has not been set.
const earliestClock = 1767225600

// ntpTime is 32 bits of seconds since 1900, which wrap every 136 years, and 32 of fraction.
type ntpTime uint64

func toNTP(t time.Time) ntpTime {
	// Rounding up here and down in near gives the same nanosecond back.
	fraction := (uint64(t.Nanosecond())<<32 + 1e9 - 1) / 1e9
	return ntpTime(uint64(t.Unix()+unixEpoch)<<32 | fraction)
}

func (n ntpTime) near(now time.Time) time.Time {
	pivot := max(now.Unix(), earliestClock)
	ahead := int32(uint32(n>>32) - uint32(pivot+unixEpoch))
	return time.Unix(pivot+int64(ahead), int64(uint64(uint32(n))*1e9>>32)).UTC()
}
