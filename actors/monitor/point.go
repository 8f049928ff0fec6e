package monitor

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

// The bits of fleet_sr_mask. The unit has no counters (bit 2) and no loops (bit 5).
const (
	withExtPos  = 1 << 0
	withSensors = 1 << 1
	withAccel   = 1 << 3
	withState   = 1 << 4
)

// The inputs in DIN, numbered from bit 0. The standard leaves them to the maker.
const (
	inputIgnition = 1 << iota
	inputExternalPower
	inputCount = iota
)

const (
	metresPerOdometerUnit = 100
	max24Bits             = 1<<24 - 1
	maxSpeedDeciKmh       = 1<<14 - 1
)

var unitModes = map[pb.Mode]egts.UnitMode{
	pb.Mode_MODE_ERA: egts.ModeActive, pb.Mode_MODE_EMERGENCY_CALL: egts.ModeEmergencyCall, pb.Mode_MODE_TEST: egts.ModeTest,
	pb.Mode_MODE_GARAGE: egts.ModeGarage, pb.Mode_MODE_SOFTWARE_LOAD: egts.ModeSoftwareLoad,
}

func (m *monitor) version() egts.Version {
	if m.settings.GetEgtsProtocol() == 2 {
		return egts.Version02
	}
	return egts.Version01
}

// point makes a record of POS_DATA, and of the subrecords in the mask or also. It is nil while monitoring is off.
func (m *monitor) point(ctx *actors.Context, source egts.Source, also uint32) *pb.EgtsRecord {
	s := m.state
	if !s.GetRunning() {
		return nil
	}
	s.PointAtNs, s.TravelledM, s.HeadingDeg = int64(ctx.Now()), 0, nil
	if p := s.GetPosition(); p != nil {
		s.HeadingDeg = p.HeadingDeg
	}
	s.DemandUntilNs = ctx.After(demandTime)

	record := &pb.EgtsRecord{Service: uint32(egts.ServiceTeledata)}
	var failure error
	add := func(kind egts.SubrecordType, value egts.Value) {
		var err error
		record.Subrecords, err = egts.AppendSubrecord(record.GetSubrecords(), kind, value)
		failure = errors.Join(failure, err)
	}
	pos, mask := m.posData(ctx, source), m.settings.GetFleetSrMask()|also
	add(egts.SubrecordPosData, pos)
	if ext := m.extPosData(); mask&withExtPos != 0 && ext.Flags() != 0 {
		add(egts.SubrecordExtPosData, ext)
	}
	switch {
	case mask&withSensors == 0 || m.settings.GetFleetDinMask()&1 == 0 && also&withSensors == 0:
	case m.settings.GetFleetUseAbsSensData() == 0:
		add(egts.SubrecordSensorsData, &egts.SensorsData{InputsPresent: 1, Inputs: [8]uint8{pos.Inputs}})
	default:
		for i := range uint16(inputCount) {
			add(egts.SubrecordAbsDigitalData, &egts.InputState{Number: i + 1, State: pos.Inputs >> i & 1})
		}
	}
	if a := m.accel; mask&withAccel != 0 && a != nil && ctx.Now()-m.accelAt < accelLife {
		sample := egts.AccelSample{X: int16(a.GetXDms2()), Y: int16(a.GetYDms2()), Z: int16(a.GetZDms2())}
		add(egts.SubrecordAccelData, &egts.AccelData{Time: m.timeAt(m.accelAt), Samples: []egts.AccelSample{sample}})
	}
	if mask&withState != 0 {
		add(egts.SubrecordStateData, m.stateData(ctx))
	}
	if failure != nil {
		ctx.Warnf("a monitoring point is incomplete: %v", failure)
	}
	return record
}

// timeAt is 0 while UTC is unknown.
func (m *monitor) timeAt(at time.Duration) egts.Time {
	return egts.NewTime(time.UnixMilli(m.state.GetClock().UnixMsAt(at)))
}

// posData gives the last known place, marked invalid, when there is no fix.
func (m *monitor) posData(ctx *actors.Context, source egts.Source) *egts.PosData {
	s, p := m.state, m.state.GetPosition()
	pos := &egts.PosData{
		Version: m.version(), Time: m.timeAt(ctx.Now()), Source: source, Valid: s.GetHasFix(), PZ90: p.GetPz90(), Moving: m.moving(),
		Coordinates:    egts.NewCoordinates(p.GetPoint().GetLatitudeDeg(), p.GetPoint().GetLongitudeDeg()),
		HeadingDeg:     uint16(math.Round(p.GetHeadingDeg())) % 360,
		OdometerDeciKm: uint32(math.Mod(s.GetOdometerM()/metresPerOdometerUnit, max24Bits+1)),
		Cell:           cellOf(s.GetCell()),
	}
	if !s.GetVehicle().GetIgnitionOff() {
		pos.Inputs |= inputIgnition
	}
	if !s.GetVehicle().GetPowerOff() {
		pos.Inputs |= inputExternalPower
	}
	if pos.Valid {
		pos.SpeedDeciKmh = uint16(min(math.Round(p.GetSpeedMps()*kmhPerMps*10), maxSpeedDeciKmh))
		pos.Fix3D = p.AltitudeM != nil && (p.GetSatellites() == 0 || p.GetSatellites() > 3)
	}
	if pos.Fix3D && m.settings.GetFleetPosUseAlt() {
		pos.HasAltitude, pos.BelowSeaLevel = true, p.GetAltitudeM() < 0
		pos.AltitudeM = uint32(min(math.Round(math.Abs(p.GetAltitudeM())), max24Bits))
	}
	return pos
}

func cellOf(id *pb.ModemIdentity) egts.Cell {
	const mccDigits = 3
	cell := egts.Cell{Area: id.GetArea(), ID: int16(id.GetCell())}
	if network := id.GetNetwork(); len(network) > mccDigits {
		mcc, _ := strconv.ParseUint(network[:mccDigits], 10, 10)
		mnc, _ := strconv.ParseUint(network[mccDigits:], 10, 10)
		cell.Network = egts.NewNetworkID(uint16(mcc), uint16(mnc))
	}
	return cell
}

// extPosData has what is both known and asked for.
func (m *monitor) extPosData() *egts.ExtPosData {
	p, known := m.state.GetPosition(), m.state.GetHasFix()
	ext := &egts.ExtPosData{
		HasHDOP: known && p.GetHdop() > 0, HDOP: uint16(min(math.Round(p.GetHdop()*100), math.MaxUint16)),
		HasSatellites: known && p.GetSatellites() > 0, Satellites: uint8(p.GetSatellites()),
	}
	ext.SetFlags(ext.Flags() & byte(m.settings.GetFleetExtPosDataFlags()))
	return ext
}

// stateData leaves the voltages 0: the unit does not measure them.
func (m *monitor) stateData(ctx *actors.Context) *egts.StateData {
	s := m.state
	state := &egts.StateData{
		Mode: unitModes[s.GetMode()], OnInternalBattery: s.GetVehicle().GetPowerOff(),
		GNSSOn: !slices.Contains(s.GetFaults(), pb.Check_CHECK_GNSS_RECEIVER),
	}
	if m.in(pb.Mode_MODE_ERA) && m.tracking(ctx) {
		state.Mode = egts.ModeEmergencyTracking
	}
	return state
}

// fromStorage returns a copy of a point with the flag BB set.
func fromStorage(point *pb.EgtsRecord, version egts.Version) *pb.EgtsRecord {
	pos := egts.PosData{Version: version}
	subs, err := egts.SplitSubrecords(nil, point.GetSubrecords())
	if err != nil || len(subs) == 0 || pos.Unmarshal(subs[0].Data) != nil {
		return point
	}
	pos.Stored = true
	subs[0], err = egts.NewSubrecord(subs[0].Type, &pos)
	if err != nil {
		return point
	}
	return &pb.EgtsRecord{Service: point.GetService(), Subrecords: egts.AppendSubrecords(nil, subs)}
}
