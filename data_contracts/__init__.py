"""What each dataset must look like before it may enter the store."""
