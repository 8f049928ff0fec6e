package main

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

func TestFirmwareIsSignedAndVerified(t *testing.T) {
	dir := t.TempDir()
	key, image := filepath.Join(dir, "key.pem"), filepath.Join(dir, "image")
	keygen := func(path string) string {
		return jsonOf[map[string]string](t, ivs("", "firmware", "keygen", "-o", path, "--json"))["public_key"]
	}
	public := keygen(key)
	wantFailure(t, ivs("", "firmware", "keygen", "-o", key), exitFailed, "exists")
	if info, err := os.Stat(key); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("%v, %v", info, err)
	}
	sign := func(version, program string) result {
		return ivs("", "firmware", "sign", "--key", key, "--version", version, "-o", image, program, "--json")
	}
	wantFailure(t, sign("1.2", "/bin/sh"), exitBadUsage, "such as 1.4.0")
	wantFailure(t, sign("1.2.3", key), exitFailed, "not a Linux program")
	signed := jsonOf[imageJSON](t, sign("1.2.3", "/bin/sh"))
	wantFailure(t, sign("1.2.4", image), exitFailed, "a signed image already")
	got := jsonOf[imageJSON](t, ivs("", "firmware", "verify", "--public-key", public, image, "--json"))
	if got != signed || got.Version.String() != "1.2.3" || runtime.GOARCH == "amd64" && got.Arch != "amd64" {
		t.Errorf("%+v, signed as %+v", got, signed)
	}
	wantFailure(t, ivs("", "firmware", "verify", "--public-key", keygen(key+"2"), image), exitFailed, "not that of a trusted key")
}
