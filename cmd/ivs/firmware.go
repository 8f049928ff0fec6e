package main

import (
	"crypto/ed25519"
	"encoding/hex"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"ivs/internal/peripherals/firmware"
)

const maxKeyBytes = 1 << 20

func newFirmwareCommand() *cobra.Command {
	return group("firmware", "Sign and verify software images (the format is provisional)",
		newKeygenCommand(), newSignCommand(), newVerifyCommand())
}

func newKeygenCommand() *cobra.Command {
	var output string
	cmd := &cobra.Command{
		Use: "keygen -o FILE", Short: "Write a new private key, and print its public key", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if output == "" || output == "-" {
				return usageErrorf("-o FILE is needed, for the private key")
			}
			private, public, err := firmware.NewKey()
			if err != nil {
				return err
			}
			if err := writeNewFile(output, private, 0o600); err != nil {
				return err
			}
			if wantJSON(cmd) {
				return printJSON(cmd, map[string]string{"public_key": hex.EncodeToString(public)})
			}
			fmt.Fprintf(cmd.OutOrStdout(), "%x\n", []byte(public))
			return nil
		},
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "the private key's `FILE`, which must not exist")
	return cmd
}

// writeNewFile never replaces a file: it could be the only copy of a key.
func writeNewFile(path string, data []byte, mode os.FileMode) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	if err = errors.Join(err, f.Sync(), f.Close()); err != nil {
		_ = os.Remove(path)
	}
	return err
}

func newSignCommand() *cobra.Command {
	var keyPath, versionText, output string
	cmd := &cobra.Command{
		Use: "sign --key FILE --version X.Y.Z -o IMAGE PROGRAM", Short: "Make a signed image of a program", Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if keyPath == "" || versionText == "" || output == "" || output == "-" {
				return usageErrorf("--key FILE, --version X.Y.Z and -o IMAGE are needed")
			}
			v, err := firmware.ParseVersion(versionText)
			if err != nil {
				return usageErrorf("--version: %w", err)
			}
			pem, err := readInput(cmd, keyPath, maxKeyBytes)
			if err != nil {
				return err
			}
			key, err := firmware.ParsePrivateKey(pem)
			if err != nil {
				return fmt.Errorf("%s: %w", inputName(keyPath), err)
			}
			program, err := readInput(cmd, args[0], firmware.MaxImageBytes)
			if err != nil {
				return err
			}
			arch, err := firmware.ArchOf(program)
			if err != nil {
				return fmt.Errorf("%s: %w", inputName(args[0]), err)
			}
			image, err := firmware.Sign(program, v, arch, key)
			if err != nil {
				return fmt.Errorf("%s: %w", inputName(args[0]), err)
			}
			if err := writeNewFile(output, image, 0o644); err != nil {
				return err
			}
			public, _ := key.Public().(ed25519.PublicKey)
			return printImage(cmd, output, image, public)
		},
	}
	cmd.Flags().StringVar(&keyPath, "key", "", "the private key's `FILE`")
	cmd.Flags().StringVar(&versionText, "version", "", "the image's version, `X.Y.Z`")
	cmd.Flags().StringVarP(&output, "output", "o", "", "the `IMAGE` to write, which must not exist")
	return cmd
}

func newVerifyCommand() *cobra.Command {
	var keyText string
	cmd := &cobra.Command{
		Use: "verify --public-key HEX IMAGE", Short: "Check that an image is whole and signed", Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			key, err := firmware.ParsePublicKey(keyText)
			if err != nil {
				return usageErrorf("--public-key: %w", err)
			}
			image, err := readInput(cmd, args[0], firmware.MaxImageBytes)
			if err != nil {
				return err
			}
			return printImage(cmd, inputName(args[0]), image, key)
		},
	}
	cmd.Flags().StringVar(&keyText, "public-key", "", "the signer's public key, in `HEX`")
	return cmd
}

type imageJSON struct {
	Version      firmware.Version `json:"version"`
	Arch         string           `json:"arch"`
	ProgramBytes int              `json:"program_bytes"`
	SHA256       string           `json:"sha256"`
}

func printImage(cmd *cobra.Command, name string, image []byte, key ed25519.PublicKey) error {
	info, err := firmware.Verify(image, []ed25519.PublicKey{key})
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if wantJSON(cmd) {
		return printJSON(cmd, imageJSON{info.Version, info.Arch, info.ProgramBytes, hex.EncodeToString(info.SHA256[:])})
	}
	fmt.Fprintf(cmd.OutOrStdout(), "%s: signed, version %v for %s, a program of %d bytes with SHA-256 %x\n",
		name, info.Version, info.Arch, info.ProgramBytes, info.SHA256)
	return nil
}
