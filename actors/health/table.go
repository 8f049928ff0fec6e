package health

import (
	"slices"
	"strings"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// The bounds of the table.
const (
	maxSendersPerCheck = 8
	maxDetailBytes     = 200
)

type entry = pb.HealthState_Entry

// judge records one of the actor's own checks.
func (h *health) judge(check pb.Check, failed bool, detail string) {
	if !failed {
		detail = ""
	}
	h.record(actors.Health, &pb.CheckResult{Check: check, Failed: failed, Detail: detail})
}

// record replaces what a sender last said of a check. When a check has too many senders a pass gives way to a
// fault, and never the reverse.
func (h *health) record(sender actors.Address, r *pb.CheckResult) {
	check := r.GetCheck()
	if _, known := pb.Check_name[int32(check)]; !known || check == pb.Check_CHECK_UNSPECIFIED {
		check = pb.Check_CHECK_OTHER_NOT_CRITICAL
	}
	detail := strings.ToValidUTF8(r.GetDetail()[:min(len(r.GetDetail()), maxDetailBytes)], "")
	fresh := &entry{Sender: string(sender), Result: &pb.CheckResult{Check: check, Failed: r.GetFailed(), Detail: detail}}
	senders, passed := 0, -1
	for i, e := range h.state.GetEntries() {
		if e.GetResult().GetCheck() != check {
			continue
		}
		if e.GetSender() == fresh.GetSender() {
			h.state.Entries[i] = fresh
			return
		}
		senders++
		if !e.GetResult().GetFailed() {
			passed = i
		}
	}
	if senders < maxSendersPerCheck {
		h.state.Entries = append(h.state.Entries, fresh)
	} else if passed >= 0 {
		h.state.Entries[passed] = fresh
	}
}

// summary has one result for each check that has been made, with the details of every sender that failed it.
func (h *health) summary() *pb.Health {
	all := &pb.Health{}
	for _, e := range h.state.GetEntries() {
		r := e.GetResult()
		i, found := slices.BinarySearchFunc(all.GetResults(), r.GetCheck(), func(r *pb.CheckResult, c pb.Check) int {
			return int(r.GetCheck() - c)
		})
		if !found {
			all.Results = slices.Insert(all.Results, i, &pb.CheckResult{Check: r.GetCheck()})
		}
		if sum := all.GetResults()[i]; r.GetFailed() {
			sum.Failed, sum.Detail = true, strings.Trim(sum.GetDetail()+"; "+r.GetDetail(), "; ")
		}
	}
	return all
}

func (h *health) faults() (checks []pb.Check) {
	for _, r := range h.summary().GetResults() {
		if r.GetFailed() {
			checks = append(checks, r.GetCheck())
		}
	}
	return checks
}
