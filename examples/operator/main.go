// Command operator decodes the MSD in each file that it is given, whichever way that came: as its own bytes, in the EGTS
// packet of an SMS (.egts), or as tones in a recording of the call (.raw: 8 kHz, 16 bits, little-endian).
package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"

	"ivs/sdk/egts"
	"ivs/sdk/inband"
	"ivs/sdk/msd"
)

func main() {
	for _, name := range os.Args[1:] {
		data, err := os.ReadFile(name)
		if err == nil {
			err = describe(os.Stdout, filepath.Ext(name), data)
		}
		if err != nil {
			log.Fatalf("%s: %v", name, err)
		}
	}
}

func describe(out io.Writer, kind string, data []byte) error {
	all, err := unwrap(kind, data)
	if err != nil {
		return err
	}
	for _, one := range all {
		m, err := msd.Decode(one)
		if err != nil && !errors.Is(err, msd.ErrAdditionalData) { // With that error the call is still real.
			return err
		}
		for _, line := range m.Describe() {
			fmt.Fprintf(out, "%s: %s\n", line.Label, line.Text)
		}
	}
	return nil
}

func unwrap(kind string, data []byte) ([][]byte, error) {
	switch kind {
	case ".egts":
		return egts.MSDs(data)
	case ".raw":
		samples := make([]int16, len(data)/2)
		if _, err := binary.Decode(data, binary.LittleEndian, samples); err != nil {
			return nil, err
		}
		found, err := inband.FindMSD(samples)
		return [][]byte{found}, err
	}
	return [][]byte{data}, nil
}
