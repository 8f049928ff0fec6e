// Package firmware is the unit's own software as it arrives from the operator (7.8): the signed image, the two slots
// that hold images, and the choice of which to start. The format is ours and provisional; the standards define none.
package firmware

import (
	"bytes"
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// An image is a program followed by a trailer, so that it can be run as it is. Numbers are little-endian.
//
//	| program | version 3×16 | arch 16 bytes | length:32 | SHA-256 | format:16 | "IVSIMAGE" | Ed25519 signature |
//
// The length and the hash are the program's. The signature covers the trailer up to itself, and so all of the image.
const (
	magic     = "IVSIMAGE"
	format    = 1
	archBytes = 16

	// MaxImageBytes bounds an image, which the unit holds in memory (7.8.7).
	MaxImageBytes = 32 << 20
	trailerBytes  = 6 + archBytes + 4 + sha256.Size + 2 + len(magic) + ed25519.SignatureSize
)

// ErrSignature is an image that none of the keys has signed.
var ErrSignature = errors.New("the signature is not that of a trusted key")

type trailer struct {
	Version   Version
	Arch      [archBytes]byte
	Length    uint32
	SHA256    [sha256.Size]byte
	Format    uint16
	Magic     [len(magic)]byte
	Signature [ed25519.SignatureSize]byte
}

func (t *trailer) signed() []byte {
	data, _ := binary.Append(nil, binary.LittleEndian, t) // Its size is fixed.
	return data[:trailerBytes-ed25519.SignatureSize]
}

// Info is what a verified image says of itself.
type Info struct {
	Version Version
	// Arch is as Go names it.
	Arch         string
	ProgramBytes int
	SHA256       [sha256.Size]byte
}

// Sign makes an image of a program.
func Sign(program []byte, version Version, arch string, key ed25519.PrivateKey) ([]byte, error) {
	switch {
	case len(program) == 0:
		return nil, errors.New("the program is empty")
	case len(program) > MaxImageBytes-trailerBytes:
		return nil, fmt.Errorf("the image would be larger than the limit of %d MiB", MaxImageBytes>>20)
	case arch == "" || len(arch) > archBytes:
		return nil, fmt.Errorf("the architecture must have 1 to %d characters", archBytes)
	case hasTrailer(program):
		return nil, errors.New("this is a signed image already; sign the program itself")
	}
	t := trailer{Version: version, Length: uint32(len(program)), SHA256: sha256.Sum256(program), Format: format}
	copy(t.Arch[:], arch)
	copy(t.Magic[:], magic)
	return slices.Concat(program, t.signed(), ed25519.Sign(key, t.signed())), nil
}

func hasTrailer(image []byte) bool {
	return len(image) >= trailerBytes && bytes.HasSuffix(image[:len(image)-ed25519.SignatureSize], []byte(magic))
}

// Verify checks that an image is whole, and signed by one of the keys.
func Verify(image []byte, keys []ed25519.PublicKey) (Info, error) {
	if len(image) > MaxImageBytes {
		return Info{}, fmt.Errorf("the image is larger than the limit of %d MiB", MaxImageBytes>>20)
	}
	if !hasTrailer(image) {
		return Info{}, errors.New("not a signed image, or cut short: it does not end in a trailer")
	}
	var t trailer
	program := image[:len(image)-trailerBytes]
	_, _ = binary.Decode(image[len(program):], binary.LittleEndian, &t) // The length is right.
	switch {
	case t.Format != format:
		return Info{}, fmt.Errorf("the image has format %d, and this release reads format %d", t.Format, format)
	case !slices.ContainsFunc(keys, func(key ed25519.PublicKey) bool { return ed25519.Verify(key, t.signed(), t.Signature[:]) }):
		return Info{}, ErrSignature
	case t.Length != uint32(len(program)):
		return Info{}, fmt.Errorf("the program has %d bytes, and %d were signed", len(program), t.Length)
	case sha256.Sum256(program) != t.SHA256:
		return Info{}, errors.New("the program is damaged: its SHA-256 is not the one that was signed")
	}
	return Info{t.Version, strings.TrimRight(string(t.Arch[:]), "\x00"), len(program), t.SHA256}, nil
}
