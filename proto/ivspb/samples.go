package ivspb

import "time"

// Append adds a sample.
func (x *AccelSamples) Append(at time.Duration, mps2 [3]float64) {
	x.AtNs = append(x.AtNs, int64(at))
	x.XMps2 = append(x.XMps2, float32(mps2[0]))
	x.YMps2 = append(x.YMps2, float32(mps2[1]))
	x.ZMps2 = append(x.ZMps2, float32(mps2[2]))
}

// MarkClipped says which axes of the last sample are at the sensor's limit.
func (x *AccelSamples) MarkClipped(axes [3]bool) {
	var mark uint32
	for i, clipped := range axes {
		if clipped {
			mark |= 1 << i
		}
	}
	if mark != 0 {
		x.Clipped = setAt(x.Clipped, len(x.AtNs)-1, mark)
	}
}

// ClippedAt undoes MarkClipped.
func (x *AccelSamples) ClippedAt(i int) [3]bool {
	if marks := x.GetClipped(); i < len(marks) {
		return [3]bool{marks[i]&1 != 0, marks[i]&2 != 0, marks[i]&4 != 0}
	}
	return [3]bool{}
}

// SetRates gives a sample the gyroscope's reading.
func (x *AccelSamples) SetRates(i int, radps [3]float64) {
	x.XRadps = setAt(x.XRadps, i, float32(radps[0]))
	x.YRadps = setAt(x.YRadps, i, float32(radps[1]))
	x.ZRadps = setAt(x.ZRadps, i, float32(radps[2]))
}

// setAt fills the list up with zeros as far as it must.
func setAt[T any](list []T, i int, value T) []T {
	list = append(list, make([]T, max(i+1-len(list), 0))...)
	list[i] = value
	return list
}
