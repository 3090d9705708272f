"""What every layer uses: errors, settings, the home folder, calendars and safe writes."""
