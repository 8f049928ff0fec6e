// Package boltfile reads and checks the pages of a bbolt file, without bbolt.
//
// bbolt believes its pages: a wrong length makes it allocate gigabytes, and a wrong pointer sends it round in circles
// until the stack overflows, which nothing can recover from. So we read them first. The format is private to bbolt,
// and a test names the release that this package was written against.
package boltfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"io"
	"syscall"
)

// Version 2 of the format, in the machine's byte order.
const (
	boltMagic   = 0xED0CDAED
	boltVersion = 2

	pageHeaderBytes   = 16 // id (8), kind (2), count (2), further pages (4)
	elementBytes      = 16 // leaf: flags, position, key and value size (4 each); branch: position, key size, child (8)
	bucketHeaderBytes = 16 // root page, or 0 if its one leaf follows; counter
	metaBytes         = 64

	branchPage   = 0x01
	leafPage     = 0x02
	freelistPage = 0x10
	bucketEntry  = 0x01   // as the flags of an entry
	longFreelist = 0xFFFF // as a count: the first entry is the count

	minPageBytes = 1 << 10
	maxPageBytes = 1 << 16
	maxDepth     = 16
)

var native = binary.NativeEndian

// ErrDamaged is wrapped by every finding.
var ErrDamaged = errors.New("the file is damaged")

// Damaged makes a finding.
func Damaged(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrDamaged, fmt.Sprintf(format, args...))
}

// readAt calls a short file or an unreadable block damage.
func readAt(file io.ReaderAt, into []byte, offset uint64) error {
	_, err := file.ReadAt(into, int64(offset))
	if errors.Is(err, io.EOF) || errors.Is(err, syscall.EIO) {
		return Damaged("at byte %d: %v", offset, err)
	}
	return err
}

type meta struct{ pageBytes, root, freelist, pages, commit uint64 }

func readMeta(file io.ReaderAt, offset uint64) (meta, error) {
	b := make([]byte, metaBytes)
	if err := readAt(file, b, offset+pageHeaderBytes); err != nil {
		return meta{}, err
	}
	sum := fnv.New64a()
	_, _ = sum.Write(b[:56])
	m := meta{uint64(native.Uint32(b[8:])), native.Uint64(b[16:]), native.Uint64(b[32:]), native.Uint64(b[40:]), native.Uint64(b[48:])}
	if native.Uint32(b) != boltMagic || native.Uint32(b[4:]) != boltVersion || native.Uint64(b[56:]) != sum.Sum64() ||
		m.pageBytes < minPageBytes || m.pageBytes > maxPageBytes {
		return meta{}, Damaged("no valid header at byte %d", offset)
	}
	return m, nil
}

// LatestCommit is the last commit that any sound header names, however damaged the rest is.
func LatestCommit(file io.ReaderAt) (commit uint64) {
	for offset := uint64(0); offset <= maxPageBytes; offset = max(2*offset, minPageBytes) {
		if m, err := readMeta(file, offset); err == nil {
			commit = max(commit, m.commit)
		}
	}
	return commit
}

// File reads each page of the last commit once at most, so its work is bounded by the file's size.
type File struct {
	meta
	file    io.ReaderAt
	claimed []bool
	spare   [][]byte
}

// Open wants both headers: with one of them bad, bbolt would go back by a commit without a word.
func Open(file io.ReaderAt, size int64) (*File, error) {
	if size == 0 {
		return nil, Damaged("it is empty")
	}
	m, err := readMeta(file, 0)
	if err != nil {
		return nil, err
	}
	switch second, err := readMeta(file, m.pageBytes); {
	case err != nil:
		return nil, err
	case second.commit == m.commit+1:
		m = second
	case second.commit+1 != m.commit:
		return nil, Damaged("its headers are of commits %d and %d", m.commit, second.commit)
	}
	if m.pages > uint64(size)/m.pageBytes {
		return nil, Damaged("cut off at %d of %d bytes", size, m.pages*m.pageBytes)
	}
	return &File{meta: m, file: file, claimed: make([]bool, m.pages)}, nil
}

// Commit is the number of the last commit.
func (f *File) Commit() uint64 { return f.commit }

func (f *File) claim(id uint64) error {
	if id < 2 || id >= f.pages || f.claimed[id] {
		return Damaged("page %d is out of range or used twice", id)
	}
	f.claimed[id] = true
	return nil
}

func (f *File) read(id uint64) (page []byte, err error) {
	if err := f.claim(id); err != nil {
		return nil, err
	}
	if last := len(f.spare) - 1; last >= 0 {
		page, f.spare = f.spare[last][:f.pageBytes], f.spare[:last]
	} else {
		page = make([]byte, f.pageBytes)
	}
	if err := readAt(f.file, page, id*f.pageBytes); err != nil {
		return nil, err
	}
	if native.Uint64(page) != id {
		return nil, Damaged("page %d has the wrong number", id)
	}
	further := uint64(native.Uint32(page[12:]))
	if further == 0 {
		return page, nil
	}
	for n := range further {
		if err := f.claim(id + 1 + n); err != nil {
			return nil, err
		}
	}
	page = make([]byte, (further+1)*f.pageBytes)
	return page, readAt(f.file, page, id*f.pageBytes)
}

// CheckFreelist comes after the walks: no page that they met may be listed as free.
func (f *File) CheckFreelist() error { return f.walkFree(f.claim) }

// WalkUnused visits each range of bytes that the last commit does not use, in a file of that size. It believes the
// list of free pages, so the file must have passed [File.CheckFreelist] after walks of all its buckets.
func (f *File) WalkUnused(size int64, visit func(from, to int64) error) error {
	err := f.walkFree(func(id uint64) error {
		if err := f.claim(id); err != nil {
			return err
		}
		return visit(int64(id*f.pageBytes), int64((id+1)*f.pageBytes))
	})
	if err != nil {
		return err
	}
	return visit(int64(f.pages*f.pageBytes), size) // A commit that failed may have written there.
}

func (f *File) walkFree(visit func(id uint64) error) error {
	page, err := f.read(f.freelist)
	if err != nil {
		return err
	}
	count, ids := uint64(native.Uint16(page[10:])), page[pageHeaderBytes:]
	if count == longFreelist {
		count, ids = native.Uint64(ids), ids[8:]
	}
	if native.Uint16(page[8:]) != freelistPage || count > uint64(len(ids)/8) {
		return Damaged("page %d is no list of free pages", f.freelist)
	}
	for i := range count {
		if err := visit(native.Uint64(ids[8*i:])); err != nil {
			return err
		}
	}
	return nil
}

// Visit is given entries in the order of their keys. A key and a value are good only during the visit.
type Visit func(key, value []byte) error

// WalkRoot visits the name and the entry of each bucket.
func (f *File) WalkRoot(visit Visit) error {
	t := tree{File: f, flags: bucketEntry, visit: visit}
	return t.walk(f.root, nil, 0)
}

// WalkBucket takes a bucket's entry in the root, visits all that it holds, and returns its counter.
func (f *File) WalkBucket(entry []byte, visit Visit) (sequence uint64, err error) {
	t := tree{File: f, visit: visit}
	return t.walkBucket(entry)
}

// tree is a walk through one bucket.
type tree struct {
	*File
	flags    uint32 // of every entry
	visit    Visit
	previous []byte
	// passLeaf, if set, is told of each page at leafDepth below a branch, which is then not read.
	passLeaf  func(id uint64, first []byte) error
	leafDepth int
}

// depthOf is how many branches lie above a bucket's first leaf. It checks nothing: a walk does that.
func (f *File) depthOf(bucket []byte) (depth int) {
	if len(bucket) < bucketHeaderBytes {
		return 0
	}
	start := make([]byte, pageHeaderBytes+elementBytes)
	for id := native.Uint64(bucket); depth < maxDepth && id != 0 && id < f.pages; depth++ {
		if readAt(f.file, start, id*f.pageBytes) != nil || native.Uint16(start[8:]) != branchPage {
			break
		}
		id = native.Uint64(start[pageHeaderBytes+8:])
	}
	return depth
}

func (t *tree) walkBucket(value []byte) (sequence uint64, err error) {
	if len(value) < bucketHeaderBytes {
		return 0, Damaged("a bucket is cut off")
	}
	if root := native.Uint64(value); root != 0 {
		return native.Uint64(value[8:]), t.walk(root, nil, 0)
	}
	inline := value[bucketHeaderBytes:]
	if len(inline) < pageHeaderBytes || native.Uint64(inline) != 0 || native.Uint16(inline[8:]) != leafPage || native.Uint32(inline[12:]) != 0 {
		return 0, Damaged("a bucket has no leaf")
	}
	return native.Uint64(value[8:]), t.walkPage(inline, nil, 0)
}

func (t *tree) walk(id uint64, first []byte, depth int) error {
	page, err := t.read(id)
	if err != nil {
		return err
	}
	err = t.walkPage(page, first, depth)
	t.spare = append(t.spare, page)
	return err
}

// walkPage takes the key under which the parent has the page.
func (t *tree) walkPage(page, first []byte, depth int) error {
	id, kind, count := native.Uint64(page), native.Uint16(page[8:]), int(native.Uint16(page[10:]))
	if kind != leafPage && kind != branchPage || depth > maxDepth || pageHeaderBytes+count*elementBytes > len(page) ||
		count == 0 && (depth > 0 || kind == branchPage) {
		return Damaged("page %d has a bad header", id)
	}
	for i := range count {
		element := page[pageHeaderBytes+i*elementBytes:]
		sizes, valueSize := element, uint64(0)
		if kind == leafPage {
			sizes, valueSize = element[4:], uint64(native.Uint32(element[12:]))
		}
		start := uint64(native.Uint32(sizes))
		end := start + uint64(native.Uint32(sizes[4:]))
		if end+valueSize > uint64(len(element)) {
			return Damaged("entry %d of page %d is too long", i, id)
		}
		key := element[start:end]
		if bytes.Compare(key, t.previous) <= 0 || i == 0 && depth > 0 && !bytes.Equal(key, first) ||
			kind == leafPage && native.Uint32(element) != t.flags {
			return Damaged("entry %d of page %d is out of place", i, id)
		}
		var err error
		switch {
		case kind == leafPage && t.passLeaf != nil && depth != t.leafDepth:
			err = Damaged("page %d is a leaf among branches", id)
		case kind == leafPage:
			t.previous = append(t.previous[:0], key...)
			err = t.visit(key, element[end:end+valueSize])
		case t.passLeaf != nil && depth+1 == t.leafDepth:
			t.previous = append(t.previous[:0], key...)
			err = t.passLeaf(native.Uint64(element[8:]), key)
		default:
			err = t.walk(native.Uint64(element[8:]), key, depth+1)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
