package main

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"sync"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	// From linux/i2c-dev.h and linux/i2c.h.
	i2cSlaveForce, i2cSMBus, i2cBlockData = 0x0706, 0x0720, 8

	// The H3LIS331DL's address and registers. Its driver reads each with the top bit set.
	address, whoAmI, identity, firstAxis, readBit = 0x18, 0x0F, 0x32, 0x28, 0x80
	// countsPerG holds at ±200 g, which is the range that the unit must choose.
	countsPerG = 10
)

// accelerometer is the registers of a chip on the kernel's i2c-stub.
type accelerometer struct {
	mu sync.Mutex
	fd int
}

func newAccelerometer() (*accelerometer, error) {
	if out, err := exec.Command("sh", "-c", fmt.Sprintf("modprobe i2c_dev && modprobe i2c_stub chip_addr=%d", address)).CombinedOutput(); err != nil {
		return nil, fmt.Errorf("%w: %s", err, out)
	}
	fd, err := unix.Open("/dev/i2c-0", unix.O_RDWR|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	a := &accelerometer{fd: fd}
	return a, cmp.Or(unix.IoctlSetInt(fd, i2cSlaveForce, address), a.write(whoAmI|readBit, []byte{identity}))
}

func (a *accelerometer) write(register byte, data []byte) error {
	block := [34]byte{byte(len(data))}
	copy(block[1:], data)
	request := struct {
		read, register byte
		size           uint32
		data           *[34]byte
	}{0, register, i2cBlockData, &block}
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(a.fd), i2cSMBus, uintptr(unsafe.Pointer(&request))); errno != 0 {
		return errno
	}
	return nil
}

// show sets a level chip's axes, with a count of noise.
func (a *accelerometer) show(forwardG int) error {
	var data []byte
	for _, g := range []int{forwardG, 0, 1} {
		data = binary.LittleEndian.AppendUint16(data, uint16(int16(g*countsPerG+rand.IntN(3)-1)<<4))
	}
	return a.write(firstAxis|readBit, data)
}

func (a *accelerometer) tremble() {
	for range time.Tick(50 * time.Millisecond) {
		a.mu.Lock()
		_ = a.show(0) // The unit shows a frozen sensor if this fails.
		a.mu.Unlock()
	}
}

// hit is half a sine of 40 g, in steps.
func (a *accelerometer) hit(length time.Duration) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	steps := []int{-12, -28, -38, -40, -38, -28, -12}
	for _, g := range steps {
		if err := a.show(g); err != nil {
			return err
		}
		time.Sleep(length / time.Duration(len(steps)))
	}
	return a.show(0)
}
