// Command spexpay is a terminal console for private pay-as-you-go spectrum sharing.
package main

import (
	"os"

	"spexpay/internal/cli"
)

func main() { os.Exit(cli.Main()) }
