package main

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"ivs/internal/peripherals/control"
)

func newCtlModbusCommand() *cobra.Command {
	return &cobra.Command{
		Use: "modbus UNIT FUNCTION [HEX]", Short: "Make one transaction on the RS-485 bus", Args: cobra.MinimumNArgs(2),
		Example: "  ivs ctl modbus 17 3 0000 0002    # two holding registers of unit 17, from address 0",
		RunE:    askModbus,
	}
}

func askModbus(cmd *cobra.Command, args []string) (err error) {
	request := control.Request{Command: control.Modbus}
	request.Unit, err = modbusNumber("UNIT", args[0], 0, 247)
	if err != nil {
		return err
	}
	request.Function, err = modbusNumber("FUNCTION", args[1], 1, 127)
	if err != nil {
		return err
	}
	if len(args) > 2 {
		request.Data, err = readHex(cmd, args[2:]...)
		if err != nil {
			return err
		}
	}
	result, err := askUnitFor(cmd, request, func(out io.Writer, r control.ModbusResult) {
		if r.Exception == 0 {
			fmt.Fprintln(out, cmp.Or(r.DataHex, "Sent; there is no data."))
		}
	})
	if err == nil && result.Exception != 0 {
		err = fmt.Errorf("the device answered with exception %d", result.Exception)
	}
	return err
}

// modbusNumber takes decimal, or hex after 0x. A leading zero does not mean octal.
func modbusNumber(name, arg string, least, most uint64) (uint8, error) {
	base := 10
	digits, isHex := strings.CutPrefix(strings.ToLower(arg), "0x")
	if isHex {
		base = 16
	}
	n, err := strconv.ParseUint(digits, base, 8)
	if err != nil || n < least || n > most {
		return 0, usageErrorf("%s is %q, not a number from %d to %d", name, arg, least, most)
	}
	return uint8(n), nil
}
