package serve

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"ivs/internal/base/text"
)

const (
	idsHeading  = "imei,unit_id"
	maxIDsBytes = 64 << 20
)

var (
	imeiForm        = regexp.MustCompile(`^\d{15}$`)
	beginsWithDigit = regexp.MustCompile(`^\d`)
	separator       = regexp.MustCompile(`[;\t]`)
)

// IDs gives out identifiers. With a file, an IMEI gets the same one again.
type IDs struct {
	// OnError, if set, hears why an identifier could not be remembered, and so was not given.
	OnError func(error)

	mu     sync.Mutex
	next   uint64
	byIMEI map[string]uint32
	taken  map[uint32]bool
	file   *os.File
}

// IDsFrom counts up from first. With 0 it gives only those that it remembers.
func IDsFrom(first uint32) *IDs {
	return &IDs{next: uint64(first), byIMEI: map[string]uint32{}, taken: map[uint32]bool{}}
}

// Remember reads a CSV file of IMEIs and identifiers, which it makes if need be, and adds to from now on.
func (d *IDs) Remember(path string) (err error) {
	d.file, err = os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	data, err := io.ReadAll(io.LimitReader(d.file, maxIDsBytes+1))
	switch {
	case err != nil:
	case len(data) > maxIDsBytes:
		err = fmt.Errorf("larger than the limit of %d MiB", maxIDsBytes>>20)
	case len(data) == 0:
		_, err = fmt.Fprintln(d.file, idsHeading)
	case len(text.Narrow(data)) < len(data)*2/3:
		err = errors.New("it is in UTF-16, to which no line can be added; save it as CSV in UTF-8")
	default:
		err = d.read(string(text.ToUTF8(data)))
		if err == nil && data[len(data)-1] != '\n' {
			_, err = fmt.Fprintln(d.file)
		}
	}
	if err != nil {
		return errors.Join(fmt.Errorf("%s: %w", path, err), d.Close())
	}
	return nil
}

func (d *IDs) read(table string) error {
	rows := csv.NewReader(strings.NewReader(separator.ReplaceAllString(strings.ReplaceAll(table, "\r", "\n"), ",")))
	rows.FieldsPerRecord, rows.LazyQuotes = -1, true
	all, err := rows.ReadAll()
	for _, cells := range all {
		cells = append(cells, "")
		imei := strings.TrimSpace(cells[0])
		id, notNumber := strconv.ParseUint(strings.TrimSpace(cells[1]), 10, 32)
		switch {
		case notNumber != nil && !beginsWithDigit.MatchString(imei): // a title or the heading
		case notNumber != nil || id == 0 || !imeiForm.MatchString(imei):
			return fmt.Errorf("%.64q is not an IMEI of 15 digits and an identifier", strings.Join(cells[:2], ","))
		case d.taken[uint32(id)] || d.byIMEI[imei] != 0:
			return fmt.Errorf("%s or %d is there twice", imei, id)
		default:
			d.byIMEI[imei], d.taken[uint32(id)] = uint32(id), true
		}
	}
	return err
}

// Assign is an [operator.Config.AssignID]. It gives 0, which is no identifier, once they run out.
func (d *IDs) Assign(imei string) uint32 {
	d.mu.Lock()
	defer d.mu.Unlock()
	if id := d.byIMEI[imei]; id != 0 {
		return id
	}
	for d.next <= math.MaxUint32 && d.taken[uint32(d.next)] {
		d.next++
	}
	if d.next == 0 || d.next > math.MaxUint32 {
		return 0
	}
	id := uint32(d.next)
	d.taken[id] = true
	if d.file == nil || !imeiForm.MatchString(imei) || strings.Trim(imei, "0") == "" {
		return id
	}
	_, err := fmt.Fprintf(d.file, "%s,%d\n", imei, id)
	if err = errors.Join(err, d.file.Sync()); err != nil {
		if d.OnError != nil {
			d.OnError(err)
		}
		return 0
	}
	d.byIMEI[imei] = id
	return id
}

// Close closes the file, if there is one.
func (d *IDs) Close() error {
	if d.file == nil {
		return nil
	}
	return d.file.Close()
}
