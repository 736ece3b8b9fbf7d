package geo

import "math"

// Distance is the metres over ground between two positions. It takes the earth
// for a sphere, which is right to 0.6 %.
func Distance(a, b *Position) float64 {
	const radius, radian = 6371008.8, math.Pi / 180
	north, east := math.Sin((b.Latitude-a.Latitude)*radian/2), math.Sin((b.Longitude-a.Longitude)*radian/2)
	h := north*north + math.Cos(a.Latitude*radian)*math.Cos(b.Latitude*radian)*east*east
	return 2 * radius * math.Asin(math.Sqrt(min(h, 1)))
}
