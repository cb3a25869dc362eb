package cli

import (
	"cmp"
	"context"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"
)

// version is set by the linker in a release.
var version string

func buildVersion() string {
	var stamped string
	if build, ok := debug.ReadBuildInfo(); ok {
		stamped = build.Main.Version
	}
	return cmp.Or(version, stamped, "(devel)")
}

func (a *app) versionCommand() *cobra.Command {
	return command("version", "Show the program's version", func(context.Context, []string) error {
		build := struct {
			Version  string `json:"version"`
			Go       string `json:"go"`
			Platform string `json:"platform"`
		}{buildVersion(), runtime.Version(), runtime.GOOS + "/" + runtime.GOARCH}
		return a.print(build, func(p *page) { p.line("spexpay %s (%s, %s)", build.Version, build.Go, build.Platform) })
	})
}
