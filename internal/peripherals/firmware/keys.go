package firmware

import (
	"bytes"
	"crypto/ed25519"
	"crypto/x509"
	"encoding/binary"
	"encoding/pem"
	"errors"
	"fmt"

	"ivs/internal/base/text"
)

// NewKey returns a private key as PKCS #8 in PEM, which OpenSSL reads and writes too, and its public key.
func NewKey() (private []byte, public ed25519.PublicKey, err error) {
	public, key, err := ed25519.GenerateKey(nil)
	if err != nil {
		return nil, nil, err
	}
	der, err := x509.MarshalPKCS8PrivateKey(key)
	return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}), public, err
}

// ParsePrivateKey reads what [NewKey] made.
func ParsePrivateKey(data []byte) (ed25519.PrivateKey, error) {
	if block, _ := pem.Decode(text.ToUTF8(data)); block != nil {
		parsed, _ := x509.ParsePKCS8PrivateKey(block.Bytes)
		if key, ok := parsed.(ed25519.PrivateKey); ok {
			return key, nil
		}
	}
	return nil, errors.New("not an Ed25519 private key in PEM without a password; 'ivs firmware keygen' makes one")
}

// ParsePublicKey reads a key in hex. The error does not repeat it, in case it is a private one.
func ParsePublicKey(s string) (ed25519.PublicKey, error) {
	key, err := text.ParseHex(s)
	if err != nil || len(key) != ed25519.PublicKeySize {
		return nil, errors.New("a public key is 64 hex digits, as 'ivs firmware keygen' prints it")
	}
	if bytes.Count(key, []byte{0}) >= len(key)-1 { // Such placeholders are points for which anybody can sign.
		return nil, errors.New("this public key is a placeholder; 'ivs firmware keygen' makes a real one")
	}
	return key, nil
}

// archOfMachine is by the e_machine of an ELF header.
var archOfMachine = map[uint16]string{3: "386", 40: "arm", 62: "amd64", 183: "arm64", 243: "riscv64"}

// ArchOf reads the architecture from a program's ELF header. elf.NewFile would add half a megabyte to the binary.
func ArchOf(program []byte) (string, error) {
	const machineAt, shortestHeaderBytes = 18, 52
	if len(program) < shortestHeaderBytes || !bytes.HasPrefix(program, []byte("\x7fELF")) {
		return "", errors.New("not a Linux program (ELF)")
	}
	machine := binary.LittleEndian.Uint16(program[machineAt:]) // Every machine that we know is little-endian.
	if arch, ok := archOfMachine[machine]; ok {
		return arch, nil
	}
	return "", fmt.Errorf("a program for an unknown machine, ELF number %d", machine)
}
