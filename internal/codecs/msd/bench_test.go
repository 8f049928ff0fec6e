package msd

import (
	"testing"

	"ivs/internal/testkit/vectors"
)

// benchMessages are a unit's usual message, with its ERA block, and the ends of the range.
func benchMessages() []struct {
	name string
	m    Message
} {
	longest := plain()
	longest.Additional = Some(must(NewAdditionalData("8.1", make([]byte, 97))))
	return []struct {
		name string
		m    Message
	}{{"plain", plain()}, {"era", typical()}, {"140bytes", longest}}
}

// BenchmarkEncode includes building the ERA block, where there is one.
func BenchmarkEncode(b *testing.B) {
	for _, c := range benchMessages() {
		b.Run(c.name, func(b *testing.B) {
			era, hasERA := c.m.ERA()
			buf := make([]byte, 0, MaxBytes)
			b.ReportAllocs()
			for b.Loop() {
				if hasERA {
					if err := c.m.SetERA(ERA2, era); err != nil {
						b.Fatal(err)
					}
				}
				if _, err := c.m.Append(buf); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// BenchmarkDecode includes reading the ERA block, where there is one.
func BenchmarkDecode(b *testing.B) {
	for _, c := range benchMessages() {
		b.Run(c.name, func(b *testing.B) {
			data := must(c.m.Append(nil))
			var m Message
			b.ReportAllocs()
			for b.Loop() {
				if _, err := m.Unmarshal(data); err != nil {
					b.Fatal(err)
				}
				m.ERA()
			}
		})
	}
}

// BenchmarkVectors takes a different message each time, so that branches cannot be learnt from one.
func BenchmarkVectors(b *testing.B) {
	lines := vectors.Lines[vector](b, "msd/generated.jsonl")
	inputs, messages := make([][]byte, len(lines)), make([]Message, len(lines))
	for i, v := range lines {
		inputs[i], messages[i] = fromHex(v.Hex), must(ParseJSON(v.Expect))
	}
	b.Run("decode", func(b *testing.B) {
		var m Message
		b.ReportAllocs()
		for i := 0; b.Loop(); i = (i + 1) % len(inputs) {
			if _, err := m.Unmarshal(inputs[i]); err != nil {
				b.Fatal(err)
			}
		}
	})
	b.Run("encode", func(b *testing.B) {
		buf := make([]byte, 0, MaxBytes)
		b.ReportAllocs()
		for i := 0; b.Loop(); i = (i + 1) % len(messages) {
			if _, err := messages[i].Append(buf); err != nil {
				b.Fatal(err)
			}
		}
	})
}
