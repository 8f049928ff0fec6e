package profile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"ivs/internal/codecs/at"
)

// A test unit sends every command of a profile but flag.manual, flag.automatic and flag.store. These checks keep a call
// out of the others.

var (
	oneLine     = regexp.MustCompile(`^(?i:AT)[ -~]+$`)
	oneExtended = regexp.MustCompile(`^(?i:AT)[+^#$%*!][A-Za-z][A-Za-z0-9_]*(=[^;]+)?$`)
	quotedText  = regexp.MustCompile(`"[^";]*"`)
	placeholder = regexp.MustCompile(`\{[^{}]*\}?|\}`)
)

const standardTestCall = "AT+CECALL=0"

func checkForm(command string) error { return checkFormWith(command, nil) }

// checkFormWith wants each placeholder to be a whole value, so that nothing can be put before a number.
func checkFormWith(command string, placeholders []string) error {
	if !oneLine.MatchString(command) {
		return fmt.Errorf("%.64q is not one line of ASCII that begins with AT", command)
	}
	if strings.ContainsAny(quotedText.ReplaceAllString(command, ""), `"(`) {
		return fmt.Errorf("%.64s has an open quote, a quoted semicolon or a bracket, in which a second command could hide", command)
	}
	for _, value := range append(at.Values(command), at.CommandNames(command)...) {
		if found := placeholder.FindString(value); found != "" && !slices.Contains(placeholders, value) {
			return fmt.Errorf("%s cannot stand here; this key takes %s", found, describe(placeholders))
		}
	}
	return nil
}

func describe(placeholders []string) string {
	if len(placeholders) == 0 {
		return "no placeholder"
	}
	return placeholders[0] + " as a whole value"
}

// harmless accepts a command that may be sent at any time.
func harmless(placeholders ...string) check {
	return func(command string) error {
		if err := checkFormWith(command, placeholders); err != nil {
			return err
		}
		if err := at.CheckSetting(command); err != nil {
			return fmt.Errorf("%.64s is not allowed here: %w", command, err)
		}
		return checkNoEmergencyNumber(command)
	}
}

func checkNoEmergencyNumber(command string) error {
	if slices.ContainsFunc(at.Values(command), func(value string) bool { return value == "112" || value == "911" }) {
		return fmt.Errorf("%.64s names an emergency number, which only the keys of [flag] may", command)
	}
	return nil
}

func orHangUp(other check) check {
	return func(command string) error {
		if slices.Contains([]string{"ATH", "ATH0", "AT+CHUP"}, strings.ToUpper(command)) {
			return nil
		}
		return other(command)
	}
}

// checkSingle accepts one extended command that is not known to make a call.
func checkSingle(command string, placeholders ...string) error {
	switch err := checkFormWith(command, placeholders); {
	case err != nil:
		return err
	case !oneExtended.MatchString(command):
		return fmt.Errorf("%.64s is not one command of the form AT+NAME or AT+NAME=values", command)
	case at.MakesCall(command):
		return fmt.Errorf("%.64s is not allowed here: it makes a call", command)
	}
	return checkNoEmergencyNumber(command)
}

func checkReset(command string) error { return checkSingle(command) }

func checkLoad(command string) error { return checkSingle(command, MSD) }

func checkStored(command string) error {
	if len(at.Values(command)) == 0 {
		return fmt.Errorf("%.64s sets no value that could be read back", command)
	}
	if err := checkSingle(command); err != nil {
		return err
	}
	return harmless()(command)
}

// checkQuery refuses the test form: a module may take AT+CECALL=? for a dial.
func checkQuery(command string) error {
	if name, ok := strings.CutSuffix(command, "?"); !ok || strings.Contains(name, "=") || !oneExtended.MatchString(name) {
		return fmt.Errorf("%.64s is not one query, such as AT+NAME? is", command)
	}
	return nil
}

func checkStore(command string) error {
	if err := checkFormWith(command, []string{Category}); err != nil {
		return err
	}
	return at.CheckSetting(command)
}

func checkSetTestNumber(command string) error {
	if !strings.Contains(command, Number) {
		return errors.New("it lacks " + Number)
	}
	return checkSingle(command, Number)
}

func checkTestCall(command string) error {
	switch {
	case strings.EqualFold(command, standardTestCall):
		return nil
	case !strings.Contains(command, Number):
		return fmt.Errorf("it must be %s, or have %s, so that it can call nobody else", standardTestCall, Number)
	}
	return checkSingle(command, Number)
}
