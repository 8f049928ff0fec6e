package egts

var crc8Table, crc16Table = crcTables()

func crcTables() (table8 [256]uint8, table16 [256]uint16) {
	for i := range 256 {
		c8, c16 := uint8(i), uint16(i)<<8
		for range 8 {
			c8 = c8<<1 ^ c8>>7*0x31
			c16 = c16<<1 ^ c16>>15*0x1021
		}
		table8[i], table16[i] = c8, c16
	}
	return table8, table16
}

// CRC8 is the checksum of a header: polynomial 0x31, initial value 0xFF, not reflected.
func CRC8(data []byte) uint8 {
	crc := uint8(0xFF)
	for _, b := range data {
		crc = crc8Table[crc^b]
	}
	return crc
}

// CRC16 is the checksum of a body or a firmware object: polynomial 0x1021, initial value 0xFFFF, not reflected.
func CRC16(data []byte) uint16 {
	crc := uint16(0xFFFF)
	for _, b := range data {
		crc = crc<<8 ^ crc16Table[byte(crc>>8)^b]
	}
	return crc
}
