package prompts

import (
	_ "embed" // for the table of texts
	"maps"
	"slices"
	"strings"
	"sync"

	pb "ivs/proto/ivspb"
)

//go:embed texts.tsv
var table string

// texts holds the wording of each name, in the order of Languages.
var texts = sync.OnceValue(func() map[string][]string {
	rows := map[string][]string{}
	for row := range strings.Lines(table) {
		cells := strings.Split(strings.TrimSpace(row), "\t")
		rows[cells[0]] = cells[1:]
	}
	return rows
})

// Languages lists the languages. The first stands in for any that is not known.
func Languages() []string { return []string{"ru", "en"} }

func column(language string) int { return max(slices.Index(Languages(), language), 0) }

// All lists the prompts that have a clip, those of table Е.1 first and in its order.
func All() []pb.Prompt {
	var all []pb.Prompt
	for _, number := range slices.Sorted(maps.Keys(pb.Prompt_name)) {
		if p := pb.Prompt(number); texts()[Name(p)] != nil {
			all = append(all, p)
		}
	}
	return all
}

// Name is how files and people call a prompt, such as "sending-msd".
func Name(p pb.Prompt) string {
	return strings.ToLower(strings.ReplaceAll(strings.TrimPrefix(p.String(), "PROMPT_"), "_", "-"))
}

// Text is what the built-in clip says, or nothing if the prompt has no clip.
func Text(p pb.Prompt, language string) string {
	if row := texts()[Name(p)]; row != nil {
		return row[column(language)]
	}
	return ""
}
