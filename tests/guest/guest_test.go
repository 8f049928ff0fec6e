package guest_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"ivs/internal/codecs/msd"
	"ivs/internal/lab/bench"
)

const (
	vin    = "EXAMPLE0000000001"
	secret = "73519264"
	config = "/etc/ivs/ivs.toml"
	doctor = "setpriv --reuid ivs --regid ivs --init-groups ivs doctor"
	pid    = "systemctl show --value -p MainPID ivs"
)

// configure fills in the packaged example as an installer would. The emulated processor is spared 1000 samples a second,
// short buffers and the echo canceller, which TestSlowBoard has.
const configure = `sed -e 's/^calls = ""/calls = "live"\nsim_pin = "` + secret + `"/; s/^vin = ""/vin = "` + vin + `"/' \
	-e 's/^# \(ecall_sms_fallback_number = \)""/\1"+999200"/; s/"dc-in"/"test_ac"/; s/"backup"/"test_battery"/' \
	-e 's/^capture = .*/&\nhands_free = false\nbuffer_ms = 120/; s/^charge = .*/&\ngnss_antenna_fault = "ANTENNA"/' \
	-e 's/^device = "h3lis.*/&\ntrigger = "tick"\nrate_hz = 100/' /usr/share/doc/ivs/examples/vehicle.toml >` + config + `
printf '[can]\ninterface = "can0"\nairbag = "id=0x050 bit=8 sporadic"\nbelts = ["id=0x2A0 bit=0", "id=0x2A0 bit=1"]\n' >>` + config

// TestGuest is the life of one unit, so each step builds on those before it.
func TestGuest(t *testing.T) {
	if !*wantGuest {
		t.Skip("needs QEMU and Debian's packages; give -guest")
	}
	r := newRig(t)
	const always, long = true, false
	for _, step := range []struct {
		name  string
		short bool
		run   func()
	}{
		{"boot", always, func() { r.boot(t) }},
		{"install", always, r.install},
		{"the doctor", always, r.passDoctor},
		{"the doctor on broken devices", long, r.failDoctor},
		{"start", always, r.start},
		{"the SOS button", always, r.callByButton},
		{"the crash line", always, r.callByCrashLine},
		{"the airbag on CAN", always, r.callByCAN},
		{"the accelerometer", always, r.callByAccelerometer},
		{"unplug the modem", always, func() { r.unplug("modem", "modem-interface", "") }},
		{"unplug GPIO", always, r.unplugGPIO},
		{"unplug the accelerometer", long, func() { r.unplug("accelerometer", "crash-sensor", "accelerometer") }},
		{"unplug CAN", long, func() { r.unplug("can", "crash-sensor", "") }},
		{"unplug the battery", long, func() { r.unplug("battery", "battery", "not connected") }},
		{"unplug the sound card", long, r.unplugSound},
		{"unplug the microphone", long, r.unplugMicrophone},
		{"unplug the antenna", long, func() { r.unplug("antenna", "gnss-antenna", "open or shorted") }},
		{"unplug the receiver", long, r.unplugReceiver},
		{"a slowed trigger", long, r.slowTrigger},
		{"a stopped process", long, r.stopProcess},
		{"upgrade in a call", always, r.upgradeInCall},
		{"power cut in a call", always, func() { r.cutPowerInCall(t) }},
		{"the hardware watchdog", long, func() { r.starveWatchdog(t) }},
		{"a damaged binary", long, r.damageBinary},
		{"remove and install", long, r.reinstall},
		{"a board's own GPIO rule", long, r.boardRule},
		{"file systems", long, r.fileSystems},
		{"purge", always, r.purge},
		{"an older package's conffile", long, r.olderConffile},
	} {
		if testing.Short() && !step.short {
			continue
		}
		passed := t.Run(step.name, func(t *testing.T) {
			r.t = t
			defer func() {
				if t.Failed() {
					r.explain()
				}
			}()
			step.run()
		})
		if !passed {
			return
		}
	}
	if r.inBand == 0 {
		t.Error("no MSD came in band")
	}
}

func (r *rig) install() {
	r.sh("ls /sys/class/net | tr '\\n' ' ' | grep -x 'can0 lo '")
	r.sh("dpkg -i ivs-unit_1_amd64.deb; udevadm settle; stat -c '%U:%G %a' "+config, "edit /etc/ivs/ivs.toml", "root:ivs 640")
	r.sh("for port in at audio; do readlink -f /sys/class/tty/$(basename $(readlink /dev/ivs/$port))/device/driver; done | grep -c option", "2")
	r.refused("systemctl is-active ivs", "inactive")
	// The template is refused, and the service is not tried again and again.
	r.refused("systemctl start ivs")
	r.sh("sleep 3; systemctl show -p ActiveState -p NRestarts ivs; journalctl -u ivs", "ActiveState=failed", "NRestarts=0", "calls")
	r.sh(configure)
}

func (r *rig) passDoctor() { r.sh(doctor, "±201 g at 100 Hz", "/dev/watchdog0 is free") }

func (r *rig) failDoctor() {
	r.refused("sed s/plughw:0/plughw:7/ "+config+" >/tmp/other.toml; pull SOS up; "+doctor+" --config /tmp/other.toml",
		"problem  speakers", "problem  mic-connection", "sos_button (SOS): active now")
	r.sh("pull SOS down; level LAMP_RED; cat /sys/class/watchdog/watchdog0/state", "0\ninactive")
	r.Do(func(w *bench.World) {
		if len(w.Network.Calls) > 0 {
			r.t.Error("the doctor has called")
		}
	})
}

func (r *rig) start() {
	r.sh("systemctl enable --now ivs; cat /proc/$("+pid+")/status", "CapEff:\t0000000000000000", "NoNewPrivs:\t1", "Seccomp:\t2")
	r.awaitReady()
	r.sh("cat /sys/class/watchdog/watchdog0/state /sys/bus/iio/devices/trigger0/sampling_frequency; level CHARGE", "active\n100.000000\n1")
}

func (r *rig) pressSOS() {
	r.sh("pull SOS up")
	r.awaitScript(`[ "$(level MUTE)" = 1 ]`)
	r.sh("pull SOS down")
}

func (r *rig) pulseCrashLine() { r.sh("pull CRASH up; sleep 1; pull CRASH down") }

func (r *rig) callByButton() {
	r.awaitCall(false, r.pressSOS)
	r.hangUp()
	r.awaitScript(`[ "$(level MUTE)" = 0 ]`)
}

func (r *rig) callByCrashLine() {
	r.awaitCall(true, r.pulseCrashLine)
	r.hangUp()
}

func (r *rig) callByCAN() {
	got := r.awaitCall(true, func() {
		r.sh("cansend can0 2A0#03; cangen can0 -I 050 -L 2 -D 0001 -g 20 -n 5; cansend can0 050#0000")
	})
	if got.Message.Passengers != msd.Some[uint8](2) {
		r.t.Errorf("two belts are fastened: %v", got.Message.Describe())
	}
	r.hangUp()
	r.sh("cansend can0 20000040#0000000000000000")
	r.awaitFault("crash-sensor", "bus-off")
	r.sh("cansend can0 050#0000")
	r.awaitReady()
}

func (r *rig) callByAccelerometer() {
	r.awaitCall(true, func() { must(r.t, r.call("Hit", 140*time.Millisecond, new(bool))) })
	r.sh("journalctl -u ivs | grep 'msg=crash.*external=false'")
	r.hangUp()
}

// unplug pulls a device, which must light the red lamp until it is back.
func (r *rig) unplug(device, check, words string) {
	r.sh("unplug_" + device)
	r.awaitFault(check, words)
	r.awaitScript(`[ "$(level LAMP_RED)" = 1 ]`)
	r.sh("plug_" + device)
	r.awaitReady()
}

func (r *rig) unplugGPIO() {
	r.sh("unplug_gpio")
	r.awaitFault("panel", "sos_button")
	r.awaitFault("battery", "charge") // An output that has not changed.
	r.refused(`ivs ctl status | grep -F '\n'`)
	r.sh("plug_gpio")
	r.awaitReady()
	r.awaitScript(`[ "$(level CHARGE)" = 1 ]`)
}

// unplugSound asks for a self-test, since the unit holds the card only while it needs it.
func (r *rig) unplugSound() {
	r.refused("unplug_sound; ivs ctl selftest; false")
	r.awaitFault("speakers", "aplay")
	r.awaitFault("mic-connection", "arecord")
	r.sh("plug_sound")
	r.awaitReady()
}

// unplugMicrophone leaves the card, which then records digital silence.
func (r *rig) unplugMicrophone() {
	r.sh("unplug_microphone")
	r.awaitScript("ivs ctl selftest | grep '^mic .*FAILED'")
	r.sh("plug_microphone")
	r.awaitScript("ivs ctl selftest")
	r.awaitReady()
}

func (r *rig) unplugReceiver() {
	const uart = "/sys/bus/pnp/drivers/serial/"
	port := r.sh("basename $(readlink -f /sys/class/tty/ttyS2/device)")
	r.sh("echo " + port + " >" + uart + "unbind")
	r.awaitFault("gnss-receiver", "")
	r.sh("echo " + port + " >" + uart + "bind")
	r.awaitReady()
}

func (r *rig) slowTrigger() {
	const rate = "/sys/bus/iio/devices/trigger0/sampling_frequency"
	r.sh("echo 10 >" + rate)
	r.awaitFault("crash-sensor", "samples a second")
	r.sh("echo 100 >" + rate)
	r.awaitReady()
}

func (r *rig) stopProcess() {
	stopped := r.sh(pid)
	r.sh("kill -STOP " + stopped)
	r.awaitScript("[ ! -d /proc/" + stopped + " ]")
	r.awaitReady()
	r.sh("journalctl -u ivs", "Watchdog timeout")
}

func (r *rig) calls() (n int) {
	r.Do(func(w *bench.World) { n = len(w.Network.Calls) })
	return n
}

// upgradeInCall also shows that the ports which were pulled carry a call again.
func (r *rig) upgradeInCall() {
	r.awaitCall(false, r.pressSOS)
	old, settings, calls := r.sh(pid), r.sh("cat "+config), r.calls()
	r.sh("dpkg -i ivs-unit_2_amd64.deb; /proc/$("+pid+")/exe version", "ivs 2,")
	r.awaitVoice()
	if r.sh("cat "+config) != settings || r.calls() != calls {
		r.t.Errorf("the configuration has changed, or there were %d new calls", r.calls()-calls)
	}
	if _, last, _ := strings.Cut(r.sh("journalctl _PID="+old, "msg=stopped"), "msg=stopping"); strings.Contains(last, "aplay") || strings.Contains(last, "arecord") {
		r.t.Errorf("a fault in stopping:\n%s", last)
	}
	r.hangUp()
}

// cutPowerInCall cuts it while the call rings, so the MSD can only come from the disk.
func (r *rig) cutPowerInCall(whole *testing.T) {
	r.sh("sync")
	r.awaitCall(true, func() {
		calls := r.calls()
		r.Do(func(w *bench.World) { w.Operator.Ignores = true })
		r.pulseCrashLine()
		r.await("the call to ring", func() bool { return r.calls() > calls })
		time.Sleep(2 * time.Second) // The unit dials after 250 ms, though an emulated disk may take longer.
		r.cutPower()
		r.Do(func(w *bench.World) { w.Modem.Restart(); w.Operator.Ignores = false })
		r.boot(whole)
	})
	r.sh("journalctl -b -u ivs", "resumed=true")
	r.hangUp()
}

func (r *rig) starveWatchdog(whole *testing.T) {
	const state = "cat /sys/class/watchdog/watchdog0/state"
	r.sh("systemctl stop ivs; "+state, "inactive")
	r.sh("sed -i 's|^device = \"/dev/watchdog0\"|&\\ntimeout_s = 10|' " + config + `
mkdir /run/systemd/system/ivs.service.d
printf '[Service]\nWatchdogSec=0\n' >/run/systemd/system/ivs.service.d/unwatched.conf
systemctl daemon-reload; systemctl start ivs`)
	r.sh("sleep 15; sed -i /timeout_s/d " + config + "; sync; kill -STOP $(" + pid + ")")
	select {
	case <-r.off:
	case <-time.After(patience):
		r.t.Fatal("the board was not reset")
	}
	r.boot(whole)
	r.awaitReady()
}

// damageBinary overwrites a help text, which the unit can do without. The next step installs it again.
func (r *rig) damageBinary() {
	r.awaitScript("ivs ctl selftest | grep 'firmware-image.*ok'")
	r.sh(`systemctl stop ivs; at=$(grep -abo 'Run the unit on its devices' /usr/bin/ivs | cut -d: -f1)
printf Ran | dd of=/usr/bin/ivs bs=1 seek="$at" conv=notrunc; systemctl start ivs`)
	r.awaitFault("firmware-image", "recorded hash")
}

func (r *rig) reinstall() {
	r.refused("dpkg -r ivs-unit; systemctl is-active ivs", "inactive")
	r.sh("dpkg -i ivs-unit_2_amd64.deb")
	r.awaitReady()
}

func (r *rig) boardRule() {
	r.sh(`groupadd gpio; echo 'SUBSYSTEM=="gpio", GROUP="gpio", MODE="0660"' >/etc/udev/rules.d/60-board.rules
dpkg -i ivs-unit_2_amd64.deb; udevadm settle; stat -c 'group %G' /dev/gpiochip*`, "group gpio")
	r.awaitReady()
}

// fileSystems has the unit store a setting on each, and find it after the disk has been mounted anew.
func (r *rig) fileSystems() {
	const prepare = `modprobe mtdram total_size=16384 erase_size=128`
	r.sh("systemctl stop ivs; modprobe brd rd_nr=1 rd_size=131072; " + prepare)
	for _, fs := range [][3]string{
		{"f2fs", "/dev/ram0", "mkfs.f2fs -q /dev/ram0"},
		{"jffs2", "mtd0", "modprobe jffs2"},
		{"ubifs", "ubi0:state", "flash_erase -q /dev/mtd0 0 0; modprobe ubi mtd=0; ubimkvol /dev/ubi0 -N state -m"},
	} {
		mount := fmt.Sprintf("mount -t %s %s /var/lib/ivs; chown ivs: /var/lib/ivs; ", fs[0], fs[1])
		const unmount = "; systemctl stop ivs; umount /var/lib/ivs"
		if r.sh(fs[2]); fs[0] == "jffs2" {
			r.refused(mount+doctor, "JFFS2")
			r.sh("systemctl start ivs")
			r.awaitFault("other-not-critical", "store")
			r.sh("true" + unmount)
			continue
		}
		r.sh(mount + "systemctl start ivs")
		r.awaitReady()
		r.sh("ivs ctl settings set unit_id=7355" + unmount + "; " + mount + "rm /var/lib/ivs/settings.copy; systemctl start ivs")
		r.awaitReady()
		r.sh("ivs ctl settings get unit_id"+unmount, "7355")
	}
	r.sh("systemctl start ivs")
}

func (r *rig) purge() {
	r.sh("grep -rl "+secret+" /etc/ivs /var/lib/ivs; ls /var/lib/ivs/trace", "ivs.toml.last-good", "incident")
	r.sh("dpkg -P ivs-unit", "is kept")
	r.refused("grep -rl " + secret + " /etc /var/lib/ivs")
	r.refused("systemctl is-active ivs", "inactive")
	left := strings.Fields(r.sh("find /etc /usr /var/lib/ivs -path '*ivs*' -not -type d; cat /sys/class/watchdog/watchdog0/state"))
	if left = slices.DeleteFunc(left, func(s string) bool { return strings.HasPrefix(s, "/var/lib/ivs/") && !strings.Contains(s, "trace") }); !slices.Equal(left, []string{"inactive"}) {
		r.t.Errorf("it leaves %q", left)
	}
	r.sh("test -s /var/lib/ivs/ivs.db")
}

// olderConffile makes a package of the other name that has the configuration as a conffile, as the first release did.
func (r *rig) olderConffile() {
	r.sh(`mkdir -p /tmp/old/DEBIAN /tmp/old/etc/ivs; echo template >/tmp/old`+config+`; echo `+config+` >/tmp/old/DEBIAN/conffiles
printf 'Package: ivs\nVersion: 0.1\nArchitecture: all\nMaintainer: none\nDescription: old\n' >/tmp/old/DEBIAN/control
dpkg-deb -b /tmp/old /tmp/old.deb; dpkg -i /tmp/old.deb; echo "the installer's" >`+config+`
dpkg -i ivs-unit_2_amd64.deb; dpkg -P ivs; cat `+config, "the installer's")
	r.refused("dpkg -P ivs-unit; dpkg-divert --list | grep ivs || ls /etc/ivs", "No such file")
}
