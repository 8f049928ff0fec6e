package egts

import (
	"errors"
	"fmt"
)

// ResultCode is the outcome of processing a packet or a record (GOST R 54619 Annex В).
type ResultCode uint8

// The result codes that are not failures.
const (
	ResultOK         ResultCode = 0
	ResultInProgress ResultCode = 1
)

// The result codes of failures.
const (
	ResultUnsupportedProtocol ResultCode = 128 + iota
	ResultDecryptError
	ResultProcessingDenied
	ResultBadHeaderForm
	ResultBadDataForm
	ResultUnsupportedType
	ResultNotEnoughParameters
	ResultAlreadyProcessed
	ResultSourceDenied
	ResultHeaderCRCError
	ResultDataCRCError
	ResultBadDataLength
	ResultRouteNotFound
	ResultRouteClosed
	ResultRouteDenied
	ResultBadAddress
	ResultTTLExpired
	ResultNoAck
	ResultObjectNotFound
	ResultEventNotFound
	ResultServiceNotFound
	ResultServiceDenied
	ResultServiceUnknown
	ResultAuthDenied
	ResultAlreadyExists
	ResultIDNotFound
	ResultBadDateTime
	ResultIOError
	ResultNoResources
	ResultModuleFault
	ResultModulePowerFault
	ResultModuleProcessorFault
	ResultModuleSoftwareFault
	ResultModuleFirmwareFault
	ResultModuleIOFault
	ResultModuleMemoryFault
	ResultTestFailed
)

var failureNames = [...]string{
	"UNS_PROTOCOL", "DECRYPT_ERROR", "PROC_DENIED", "INC_HEADERFORM", "INC_DATAFORM", "UNS_TYPE", "NOTEN_PARAMS",
	"DBL_PROC", "PROC_SRC_DENIED", "HEADERCRC_ERROR", "DATACRC_ERROR", "INVDATALEN", "ROUTE_NFOUND", "ROUTE_CLOSED",
	"ROUTE_DENIED", "INVADDR", "TTLEXPIRED", "NO_ACK", "OBJ_NFOUND", "EVNT_NFOUND", "SRVC_NFOUND", "SRVC_DENIED",
	"SRVC_UNKN", "AUTH_DENIED", "ALREADY_EXISTS", "ID_NFOUND", "INC_DATETIME", "IO_ERROR", "NO_RES_AVAIL",
	"MODULE_FAULT", "MODULE_PWR_FLT", "MODULE_PROC_FLT", "MODULE_SW_FLT", "MODULE_FW_FLT", "MODULE_IO_FLT",
	"MODULE_MEM_FLT", "TEST_FAILED",
}

// String gives the standard's name.
func (c ResultCode) String() string {
	switch {
	case c == ResultOK:
		return "EGTS_PC_OK"
	case c == ResultInProgress:
		return "EGTS_PC_IN_PROGRESS"
	case c >= ResultUnsupportedProtocol && c <= ResultTestFailed:
		return "EGTS_PC_" + failureNames[c-ResultUnsupportedProtocol]
	}
	return fmt.Sprintf("result code %d", uint8(c))
}

// Fault is the kind of a decoding error.
type Fault string

// The kinds of decoding error.
const (
	FaultIncomplete    Fault = "incomplete" // on a stream, wait for more bytes
	FaultProtocol      Fault = "protocol"
	FaultHeaderForm    Fault = "header_form"
	FaultHeaderCRC     Fault = "header_crc"
	FaultLength        Fault = "length"
	FaultDataCRC       Fault = "data_crc"
	FaultEncrypted     Fault = "encrypted"
	FaultCompressed    Fault = "compressed"
	FaultPacketType    Fault = "packet_type"
	FaultRecordForm    Fault = "record_form"
	FaultSubrecordForm Fault = "subrecord_form"
)

// ResultCode returns the code with which to answer. The standard fixes none for bad lengths and malformed
// records; those are our choice.
func (f Fault) ResultCode() ResultCode {
	switch f {
	case FaultProtocol:
		return ResultUnsupportedProtocol
	case FaultHeaderForm:
		return ResultBadHeaderForm
	case FaultHeaderCRC:
		return ResultHeaderCRCError
	case FaultIncomplete, FaultLength:
		return ResultBadDataLength
	case FaultDataCRC:
		return ResultDataCRCError
	case FaultEncrypted:
		return ResultDecryptError
	case FaultPacketType:
		return ResultUnsupportedType
	default:
		return ResultBadDataForm
	}
}

// Error is input that cannot be decoded.
type Error struct {
	Fault  Fault
	Field  string // as the standard names it
	Offset int    // from the start of the bytes given to Unmarshal
	Cause  string
}

func (e *Error) Error() string {
	return fmt.Sprintf("egts: %s at offset %d: %s", e.Field, e.Offset, e.Cause)
}

// FaultOf returns the kind of a decoding error, or "" for nil and any other error.
func FaultOf(err error) Fault {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Fault
	}
	return ""
}

func errorAt(fault Fault, field string, offset int, format string, args ...any) error {
	return &Error{Fault: fault, Field: field, Offset: offset, Cause: fmt.Sprintf(format, args...)}
}
