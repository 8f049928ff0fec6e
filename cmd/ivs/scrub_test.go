package main

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"ivs/persistence"
	pb "ivs/proto/ivspb"
)

func TestCtlStorageClearOverwritesTheFiles(t *testing.T) {
	t.Parallel()
	u := newCtlUnit(t, "test")
	dir, secret := filepath.Join(u.dir, "state"), []byte("where the vehicle has been")
	store, queues := persistence.New(dir), persistence.NewArchive(dir)
	changes := new(pb.StoreChanges)
	for id := range uint32(100) {
		changes.Put = append(changes.Put, &pb.StoredMsd{Key: &pb.MsdKey{MessageId: id}, Msd: bytes.Repeat(secret, 5)})
	}
	_, _, err := queues.Append(pb.Queue_QUEUE_MONITORING, slices.Repeat([]*pb.EgtsRecord{{Subrecords: secret}}, 1000), 1e6)
	if err := errors.Join(err, store.Write(changes), store.Close(), queues.Close()); err != nil {
		t.Fatal(err)
	}
	u.start()
	u.want("ctl outbox list", exitOK, "")
	u.want("ctl storage clear --yes", exitOK, "monitoring-queue  0")
	for _, name := range []string{persistence.FileName, persistence.ArchiveFileName} {
		if data, err := os.ReadFile(filepath.Join(dir, name)); err != nil || bytes.Contains(data, secret) {
			t.Errorf("%s still has it; %v", name, err)
		}
	}
}
