package msd

import (
	"fmt"
	"strings"
)

// VehicleType is the number of a vehicle category, or an extension that a later edition may define.
type VehicleType uint16

// The categories. Those from VehicleO on exist in version 3 only.
const (
	VehicleM1 VehicleType = 1 + iota
	VehicleM2
	VehicleM3
	VehicleN1
	VehicleN2
	VehicleN3
	VehicleL1e
	VehicleL2e
	VehicleL3e
	VehicleL4e
	VehicleL5e
	VehicleL6e
	VehicleL7e
	VehicleO
	VehicleR
	VehicleS
	VehicleT
	VehicleG
	VehicleSA
	VehicleSB
	VehicleSC
	VehicleSD
	VehicleOther
)

const (
	firstExtension    VehicleType = 256
	maxExtensionIndex             = 255
	extensionPrefix               = "extension:"
)

// categories holds each category's code, its meaning, and its ASN.1 names in versions 1 and 2 and in version 3.
var categories = [...]struct{ code, words, name, nameV3 string }{
	VehicleM1:    {"M1", "passenger car", "passengerVehicleClassM1", "passengerVehicleCategoryM1"},
	VehicleM2:    {"M2", "bus up to 5 t", "busesAndCoachesClassM2", "busesAndCoachesCategoryM2"},
	VehicleM3:    {"M3", "bus over 5 t", "busesAndCoachesClassM3", "busesAndCoachesCategoryM3"},
	VehicleN1:    {"N1", "goods vehicle up to 3.5 t", "lightCommercialVehiclesClassN1", "lightCommercialVehiclesN1"},
	VehicleN2:    {"N2", "goods vehicle of 3.5 to 12 t", "heavyDutyVehiclesClassN2", "heavyDutyVehiclesCategoryN2"},
	VehicleN3:    {"N3", "goods vehicle over 12 t", "heavyDutyVehiclesClassN3", "heavyDutyVehiclesCategoryN3"},
	VehicleL1e:   {"L1e", "two-wheel moped", "motorcyclesClassL1e", "motorcyclesCategoryL1e"},
	VehicleL2e:   {"L2e", "three-wheel moped", "motorcyclesClassL2e", "motorcyclesCategoryL2e"},
	VehicleL3e:   {"L3e", "motorcycle", "motorcyclesClassL3e", "motorcyclesCategoryL3e"},
	VehicleL4e:   {"L4e", "motorcycle with sidecar", "motorcyclesClassL4e", "motorcyclesCategoryL4e"},
	VehicleL5e:   {"L5e", "motor tricycle", "motorcyclesClassL5e", "motorcyclesCategoryL5e"},
	VehicleL6e:   {"L6e", "light quadricycle", "motorcyclesClassL6e", "motorcyclesCategoryL6e"},
	VehicleL7e:   {"L7e", "heavy quadricycle", "motorcyclesClassL7e", "motorcyclesCategoryL7e"},
	VehicleO:     {"O", "trailer", "", "trailersCategoryO"},
	VehicleR:     {"R", "agricultural trailer", "", "agriVehiclesCategoryR"},
	VehicleS:     {"S", "towed agricultural equipment", "", "agriVehiclesCategoryS"},
	VehicleT:     {"T", "tractor", "", "agriVehiclesCategoryT"},
	VehicleG:     {"G", "off-road vehicle", "", "offRoadVehiclesCategoryG"},
	VehicleSA:    {"SA", "motor caravan", "", "specialPurposeMotorCaravanCategorySA"},
	VehicleSB:    {"SB", "armoured vehicle", "", "specialPurposeArmouredVehicleCategorySB"},
	VehicleSC:    {"SC", "ambulance", "", "specialPurposeAmbulanceCategorySC"},
	VehicleSD:    {"SD", "hearse", "", "specialPurposeHearseCategorySD"},
	VehicleOther: {"other", "vehicle of another category", "", "otherVehicleCategory"},
}

// ExtensionVehicleType returns the type with this index among the extensions, from 0.
func ExtensionVehicleType(index uint8) VehicleType { return firstExtension + VehicleType(index) }

// Extension returns the type's index among the extensions, if it is one.
func (t VehicleType) Extension() (index uint8, ok bool) {
	if t < firstExtension || t > firstExtension+maxExtensionIndex {
		return 0, false
	}
	return uint8(t - firstExtension), true
}

// String returns the category's code, such as "M1".
func (t VehicleType) String() string {
	if index, ok := t.Extension(); ok {
		return fmt.Sprint(extensionPrefix, index)
	}
	if !t.allowedIn(Version3) {
		return fmt.Sprintf("number %d", uint16(t))
	}
	return categories[t].code
}

// name returns the ASN.1 name of a type that the version allows.
func (t VehicleType) name(version Version) string {
	switch _, extension := t.Extension(); {
	case extension:
		return t.String()
	case version == Version3:
		return categories[t].nameV3
	}
	return categories[t].name
}

func (t VehicleType) allowedIn(version Version) bool {
	_, extension := t.Extension()
	return t >= VehicleM1 && t <= version.lastVehicleType() || extension
}

func (t VehicleType) rangeError(version Version) error {
	return fmt.Errorf("category %d is outside version %d's 1..%d", uint16(t), version, uint16(version.lastVehicleType()))
}

func (v Version) lastVehicleType() VehicleType {
	if v == Version3 {
		return VehicleOther
	}
	return VehicleL7e
}

func (v Version) vehicleTypeBits() uint {
	if v == Version3 {
		return 5
	}
	return 4
}

// Propulsion is the set of energy stores on board. The empty set means unknown.
type Propulsion uint8

// The energy stores, in wire order. Version 1 has no OtherStorage.
const (
	Gasoline Propulsion = 1 << iota
	Diesel
	CompressedNaturalGas
	LiquidPropaneGas
	Electric
	Hydrogen
	OtherStorage
)

// term is a flag's ASN.1 name and its meaning.
type term struct{ name, words string }

var energyStores = [...]term{
	{"gasolineTankPresent", "gasoline"},
	{"dieselTankPresent", "diesel"},
	{"compressedNaturalGas", "compressed natural gas"},
	{"liquidPropaneGas", "liquid propane gas"},
	{"electricEnergyStorage", "electric"},
	{"hydrogenStorage", "hydrogen"},
	{"otherStorage", "other storage"},
}

// String lists the stores in words.
func (p Propulsion) String() string {
	if p == 0 {
		return unknown
	}
	var words []string
	for i, store := range energyStores {
		if p>>i&1 != 0 {
			words = append(words, store.words)
		}
	}
	if p>>len(energyStores) != 0 {
		words = append(words, "undefined bit 7")
	}
	return strings.Join(words, ", ")
}

func (v Version) propulsionFlags() uint {
	if v == Version1 {
		return 6
	}
	return 7
}
