package daemon

import (
	"crypto/sha256"
	"errors"
	"log/slog"
	"path/filepath"
	"slices"

	"ivs/actors"
	"ivs/internal/codecs/profile"
	"ivs/internal/daemon/blackbox"
	"ivs/internal/daemon/config"
	"ivs/internal/daemon/identity"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/control"
	"ivs/internal/peripherals/gpio"
	"ivs/internal/peripherals/modem"
	"ivs/internal/peripherals/software"
	pb "ivs/proto/ivspb"
)

// Where a packaged unit keeps its things.
const (
	DefaultStateDir      = "/var/lib/ivs"
	DefaultControlSocket = "/run/ivs/control.sock"
)

// Config is a configuration file, read and checked. It serves for one [Run].
type Config struct {
	Settings *pb.Settings
	// Drivers are those that the file asks for.
	Drivers  []peripherals.Driver
	StateDir string
	// ControlSocket is empty if there is to be none.
	ControlSocket string
	LogLevel      slog.Level
	// OwnsProcess lets [Run] tune Go's runtime, which a process has only one of.
	OwnsProcess bool
	// Version is that of the program, and Actors are those that it adds.
	Version string
	Actors  []actors.Spec
	// Text is the file, or the copy that stands in for it.
	Text []byte
	// IdentityFile is where ivs provision writes.
	IdentityFile string

	shared *pb.Settings // without the identity
	fault  error        // of the file, or of its copy
	// Trace keeps a trace of TraceMiB at most under StateDir.
	Trace    bool
	TraceMiB int64
}

// file is the variables that the tables are bound to.
type file struct {
	Config
	logLevel, metricsAddress string
	sections                 []config.Section
	// changes, if any, are taken for a part of the identity.
	changes  identity.Values
	identity identity.Identity
}

// AddFault makes the unit show a fault of its configuration.
func (c *Config) AddFault(err error) { c.fault = errors.Join(c.fault, err) }

func newFile() *file {
	f := &file{Config: Config{Drivers: Drivers(), StateDir: DefaultStateDir, ControlSocket: DefaultControlSocket}, logLevel: "info"}
	f.Trace, f.TraceMiB = true, 32
	f.sections = []config.Section{{
		Name: "daemon", Meaning: "The process.", Amend: f.takeIdentity,
		Keys: []config.Key{
			config.Text("state_dir", "The folder of the store.", &f.StateDir, func(dir string) error {
				if dir == "" {
					return errors.New("must name a folder")
				}
				return nil
			}),
			config.Text("identity_file", "What ivs provision writes; empty is identity under state_dir. If it is named, the unit runs even with no vin, and shows a fault.", &f.IdentityFile, nil),
			config.Text("control_socket", "The socket for ivs ctl; empty is none.", &f.ControlSocket, nil),
			config.Text("metrics_listen", "HOST:PORT at which Prometheus may read the counters; empty is no port.", &f.metricsAddress, control.CheckMetricsAddress),
			config.Choice("log_level", "The least that is logged: debug, info, warn or error.", &f.logLevel, "debug", "info", "warn", "error"),
			config.Bool("trace", "Keep a trace of messages in the folder trace under state_dir. Round an emergency it has the call's sound.", &f.Trace),
			config.Number("trace_size_mib", "The most that the trace's files take together, in MiB.", &f.TraceMiB, 8, 4096),
		},
	}}
	for _, d := range f.Drivers {
		f.sections = append(f.sections, d.Section())
	}
	return f
}

// Template returns a commented file with every setting and table.
func Template() string { return config.Template(newFile().sections...) }

// Load reads a configuration file and the modem's profile that it names, and touches no device. The error is a
// [*config.Error].
func Load(name string, data []byte) (*Config, error) {
	return load(config.ProfilesBeside(name), name, data)
}

func load(profiles config.Profiles, name string, data []byte) (*Config, error) {
	return newFile().load(profiles, name, data)
}

func (f *file) load(profiles config.Profiles, name string, data []byte) (*Config, error) {
	settings, err := config.ParseWith(profiles, name, data, f.sections...)
	if err != nil {
		return nil, err
	}
	c := f.Config
	c.Settings, c.Drivers, c.Text = settings, nil, data
	_ = c.LogLevel.UnmarshalText([]byte(f.logLevel)) // It is one of the choices.
	for _, d := range f.Drivers {
		if d.Enabled() {
			c.Drivers = append(c.Drivers, d)
		}
	}
	if g, ok := find[*gpio.Driver](c.Drivers); ok && slices.Contains(g.Lines(), "gnss_off") {
		settings.GnssPowerLine = true
	}
	server := control.New(c.ControlSocket)
	server.MetricsAddress, server.TraceDir = f.metricsAddress, filepath.Join(c.StateDir, blackbox.FolderName)
	server.ConfigSHA256, server.Identify = sha256.Sum256(data), c.identify
	if server.Enabled() {
		c.Drivers = append(c.Drivers, server)
	}
	if s, ok := find[*software.Driver](c.Drivers); ok {
		s.UseStateDir(c.StateDir)
	}
	if m, ok := find[*modem.Driver](c.Drivers); ok {
		if slices.Contains(settings.FlagRoutes(), profile.ByQMI) && !m.HasQMI() {
			return nil, &config.Error{File: name, Problems: []config.Problem{{Key: "modem.qmi_port", Message: `must be set for the flag's route "qmi"`}}}
		}
		// The host's in-band modem would wait in vain for sound. Some modules have their own.
		settings.ModemAudio = settings.GetModemAudio() && (m.HasAudio() || settings.ModuleHasInband())
	}
	return &c, nil
}

func find[T peripherals.Driver](drivers []peripherals.Driver) (driver T, found bool) {
	for _, d := range drivers {
		driver, found = d.(T)
		if found {
			break
		}
	}
	return driver, found
}
